#include "model/parts/delay.hpp"

#include <fmt/format.h>

namespace tvm::part {
namespace {

class DelayProcessor final : public Processor {
public:
    DelayProcessor(const Delay& part, int sample_rate_hz)
        : part_(part),
          sample_rate_hz_(sample_rate_hz),
          feedback_(part.feedback),
          line_(samples(bounds_of(Swept::delay).high + Feedback::longest_delay_ms)) {
        retune();
    }

    void retune() override { feedback_.tune(part_.feedback, sample_rate_hz_); }

    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                 std::span<float> wet) override {
        const double extra = samples(part_.feedback.delay_ms);
        const double linear_loss = samples(part_.line_loss.linear_ms);
        const double quadratic_loss = samples(part_.line_loss.quadratic_ms);
        for (int n = 0; n < size_of(input); ++n) {
            const double delay = std::max(control[n], 1e-9);
            const double gain = square(delay) / (delay * (delay + linear_loss) + square(quadratic_loss));
            // Before the push, age 0 is one sample ago: the shortest way round.
            const double age = std::max(delay + extra - 1, 0.0);
            const double signal = feedback_.is_open() ? input[n] : feedback_.add(input[n], gain * line_.between(age));
            line_.push(signal);
            loop[n] = flushed(signal);
            wet[n] = flushed(gain * line_.between(delay));
        }
    }

private:
    double samples(double ms) const { return ms * sample_rate_hz_ / 1000; }

    const Delay& part_;
    int sample_rate_hz_;
    FeedbackPath feedback_;
    DelayLine line_;
};

}  // namespace

void Delay::fields(Fields& fields) {
    const auto loop = [this](Fields& group) { feedback.fields(group, -Feedback::longest_delay_ms); };
    const auto loss = [this](Fields& group) {
        group.optional("linear_ms", line_loss.linear_ms, {0, 100});
        group.optional("quadratic_ms", line_loss.quadratic_ms, {0, 100});
    };
    fields.group("feedback", loop, Fields::Need::optional);
    fields.group("line_loss", loss, Fields::Need::optional);
}

Traits Delay::traits(Bounds range) const {
    if (line_loss.linear_ms == 0 && line_loss.quadratic_ms == 0) return {feedback.trait()};
    const auto loss_db = [&](double ms) {
        return amplitude_to_db(1 + line_loss.linear_ms / ms + square(line_loss.quadratic_ms / ms));
    };
    return {feedback.trait(),
            {"Line loss", fmt::format("{:.2f} dB at the shortest delay, {:.2f} dB at the longest",
                                      loss_db(std::max(range.low, 1e-3)), loss_db(std::max(range.high, 1e-3)))}};
}

std::unique_ptr<Processor> Delay::processor(int sample_rate_hz) const {
    return std::make_unique<DelayProcessor>(*this, sample_rate_hz);
}

}  // namespace tvm::part
