#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "core/numbers.hpp"

/// The small parts of a model. Filters are in the topology-preserving (TPT) form, which tolerates a moving frequency.
namespace tvm {

/// Added to filter states, which so never decay into the slow denormal numbers.
inline constexpr double denormal_guard = 1e-30;

/// Single precision, with all below -300 dB as zero.
[[nodiscard]] inline float flushed(double value) { return std::abs(value) < 1e-15 ? 0 : as_float(value); }

/// The integrator gain g = tan(pi f / fs), for a frequency that is held just below Nyquist.
[[nodiscard]] inline double prewarp(double frequency_hz, double sample_rate_hz) {
    return std::tan(pi * std::min(frequency_hz / sample_rate_hz, 0.499));
}

/// A one-pole low-pass. Its next output is `slope() * input + offset()`, which lets a loop be solved without a delay.
class OnePole {
public:
    OnePole() = default;
    OnePole(double frequency_hz, double sample_rate_hz) { tune(prewarp(frequency_hz, sample_rate_hz)); }

    void tune(double g) { slope_ = g / (1 + g); }
    double slope() const { return slope_; }
    double offset() const { return (1 - slope_) * state_; }

    double low_pass(double input) {
        const double output = slope_ * input + offset();
        state_ = (1 - 2 * slope_) * state_ + (2 * slope_ * input + denormal_guard);
        return output;
    }
    double high_pass(double input) { return input - low_pass(input); }

private:
    double slope_ = 0;
    double state_ = 0;
};

/// A two-pole filter, whose `damping` is 1 / Q.
class StateVariableFilter {
public:
    struct Outputs {
        double band;
        double low;
    };

    Outputs next(double input, double g, double damping) {
        const double band = (band_state_ + g * (input - low_state_)) * (1 / (1 + g * (g + damping)));
        const double low = low_state_ + g * band;
        band_state_ = 2 * band - band_state_ + denormal_guard;
        low_state_ = 2 * low - low_state_;
        return {band, low};
    }

private:
    double band_state_ = 0;
    double low_state_ = 0;
};

/// The past of a signal. Age 0 is the sample pushed last.
class DelayLine {
public:
    explicit DelayLine(double longest_samples)
        : samples_(std::bit_ceil(static_cast<unsigned>(longest_samples) + 4)), mask_(size_of(samples_) - 1) {}

    void push(double value) {
        newest_ = (newest_ + 1) & mask_;
        samples_[newest_] = flushed(value);
    }
    double at(int age) const { return samples_[(newest_ - age) & mask_]; }

    /// Third-order Lagrange interpolation, at an age of 0 or more.
    double between(double age) const {
        const int first = std::max(static_cast<int>(age) - 1, 0);
        const double d = age - first;
        return (d - 2) * (d - 3) * (d * at(first + 1) * 0.5 - (d - 1) * at(first) * (1.0 / 6)) +
               d * (d - 1) * ((d - 2) * at(first + 3) * (1.0 / 6) - (d - 3) * at(first + 2) * 0.5);
    }

private:
    std::vector<float> samples_;
    int mask_;
    int newest_ = 0;
};

}  // namespace tvm
