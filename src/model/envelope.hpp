#pragma once

#include "dsp/smoother.hpp"
#include "model/fields.hpp"
#include "model/filters.hpp"
#include "model/processor.hpp"

/// The modulator that the playing drives. docs/dynamics.md draws and defines it.
namespace tvm {

inline constexpr Bounds any_time_ms{0, 100'000};
inline constexpr Bounds any_level_db{-300, 300};
inline constexpr Bounds any_gain_db{-240, 240};

/// A detector, and the attack and release that follow it. Times run from 10 % to 90 % of a step.
struct Envelope {
    double high_pass_hz = 0;  // before the detector; 0 for none
    double rms_ms = 0;        // 0 detects peaks
    double attack_ms = 10;
    double release_ms = 100;

    // A second attack and release, side by side with the first.
    double slow_share = 0;
    double slow_attack_ms = 100;
    double slow_release_ms = 1000;

    void fields(Fields& fields);
    Traits traits() const;
};

/// As in "0.15 ms" or "1200 ms".
[[nodiscard]] std::string time_text(double time_ms);

/// An `Envelope` at work at one sample rate. It starts from silence.
class Follower {
public:
    void tune(const Envelope& envelope, int sample_rate_hz);

    /// The mean square at the next sample.
    double detect(double sample) {
        power_ = (1 - averaging_) * power_ + (averaging_ * square(side_chain_.high_pass(sample)) + denormal_guard);
        return power_;
    }

    /// Attacks as `value` rises.
    double follow(double value) {
        fast_ = fast_smoother_.next(fast_, value + denormal_guard);
        if (slow_share_ == 0) return fast_;
        slow_ = slow_smoother_.next(slow_, value + denormal_guard);
        return fast_ + slow_share_ * (slow_ - fast_);
    }

    /// The amplitude at the next sample, after the attack and release.
    double level(double sample) { return follow(std::sqrt(detect(sample))); }

private:
    OnePole side_chain_;
    double averaging_ = 1;
    Smoother fast_smoother_;
    Smoother slow_smoother_;
    double slow_share_ = 0;
    double power_ = 0;
    double fast_ = 0;
    double slow_ = 0;
};

}  // namespace tvm
