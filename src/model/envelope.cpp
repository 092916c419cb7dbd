#include "model/envelope.hpp"

#include <fmt/format.h>

namespace tvm {

std::string time_text(double time_ms) {
    return time_ms < 100 ? fmt::format("{:.3g} ms", time_ms) : fmt::format("{:.0f} ms", time_ms);
}

void Envelope::fields(Fields& fields) {
    fields.required("attack_ms", attack_ms, any_time_ms);
    fields.required("release_ms", release_ms, any_time_ms);
    fields.optional("rms_ms", rms_ms, any_time_ms);
    fields.optional("detector_high_pass_hz", high_pass_hz, any_frequency_hz);
    fields.optional("slow_share", slow_share, {0, 1});
    fields.optional("slow_attack_ms", slow_attack_ms, any_time_ms);
    fields.optional("slow_release_ms", slow_release_ms, any_time_ms);
}

Traits Envelope::traits() const {
    Traits traits{{"Attack", time_text(attack_ms)}, {"Release", time_text(release_ms)}};
    if (slow_share > 0) {
        traits.push_back({"Slow part", fmt::format("{:.0f} % attacks in {} and releases in {}", 100 * slow_share,
                                                   time_text(slow_attack_ms), time_text(slow_release_ms))});
    }
    return traits;
}

void Follower::tune(const Envelope& envelope, int sample_rate_hz) {
    const auto coefficient = [&](double time_ms) { return smoothing_coefficient(time_ms, sample_rate_hz); };
    side_chain_.tune(prewarp(envelope.high_pass_hz, sample_rate_hz));
    averaging_ = coefficient(envelope.rms_ms);
    fast_smoother_ = {coefficient(envelope.release_ms), coefficient(envelope.attack_ms)};
    slow_smoother_ = {coefficient(envelope.slow_release_ms), coefficient(envelope.slow_attack_ms)};
    slow_share_ = envelope.slow_share;
}

}  // namespace tvm
