#pragma once

#include <vector>

#include "core/signal.hpp"

namespace tvm {

/// Between two clocks. Video pull-down is 0.1 %.
inline constexpr double most_clock_drift = 1.1e-3;

/// A channel with the levels of its blocks, from one pass over it.
struct Channel {
    static constexpr int block = 1024;

    SignalPtr signal;
    int number = 1;
    std::vector<float> block_peak;
    std::vector<float> block_power;  // without DC
    SignalPtr recorded = signal;     // with its zeros and flat tops, which cleaning `signal` blurs

    int sample_rate_hz() const { return signal->sample_rate_hz(); }
    double seconds(double position) const { return position / sample_rate_hz(); }
    double highest_power() const;
    double mean_power() const;
    bool is_silent() const;

    /// Where this fraction of the energy has passed. 0.5 is a good place to look at the signal.
    Samples position_of_energy(double fraction) const;
};

[[nodiscard]] Channel survey(SignalPtr signal, int number = 1);

/// Several channels of one file in one pass. They are numbered from 1.
[[nodiscard]] std::vector<Channel> survey_together(std::span<const SignalPtr> signals);

}  // namespace tvm
