#include "model/parts/feedback.hpp"

#include <fmt/format.h>

namespace tvm {

void Feedback::fields(Fields& fields, double least_delay_ms) {
    fields.required("gain", gain, any_gain);
    fields.check(std::abs(gain) <= max_feedback, "gain", "is unstable: it must be within ±0.999");
    fields.numbers("high_pass_hz", high_pass_hz, max_filters, any_corner_hz);
    fields.numbers("low_pass_hz", low_pass_hz, max_filters, any_corner_hz);
    fields.optional("delay_ms", delay_ms, {least_delay_ms, longest_delay_ms});
}

Trait Feedback::trait() const {
    if (gain == 0) return {"Feedback", "none"};
    auto text = fmt::format("{:+.3f}", gain);
    for (const double hz : high_pass_hz) text += fmt::format(", high-pass {:.0f} Hz", hz);
    for (const double hz : low_pass_hz) text += fmt::format(", low-pass {:.0f} Hz", hz);
    if (delay_ms != 0) text += fmt::format(", delay {:+.4f} ms", delay_ms);
    return {"Feedback", text};
}

void FeedbackPath::tune(const Feedback& feedback, int sample_rate_hz) {
    gain_ = slope_ = feedback.gain;
    for (int i = 0; i < size_of(high_passes_); ++i) {
        high_passes_[i].tune(prewarp(feedback.high_pass_hz[i], sample_rate_hz));
        slope_ *= 1 - high_passes_[i].slope();
    }
    for (int i = 0; i < size_of(low_passes_); ++i) {
        low_passes_[i].tune(prewarp(feedback.low_pass_hz[i], sample_rate_hz));
        slope_ *= low_passes_[i].slope();
    }
}

}  // namespace tvm
