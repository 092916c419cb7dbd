#pragma once

#include <optional>
#include <vector>

#include "lfo/series.hpp"

namespace tvm {

/// The phase of an LFO over a take, from an arbitrary origin and without knowledge of its shape.
struct Rhythm {
    double rate_hz = 0;
    double rate_std_error_hz = 0;
    std::optional<double> drift_percent;  // standard deviation of the local rate

    // How far the phase strays from a steady rate. Empty unless that is enough to blur a fold.
    std::vector<double> wander_time_s;
    std::vector<double> wander_cycles;

    double wander_at(double time_s) const;
    double cycles_at(double time_s) const { return rate_hz * time_s + wander_at(time_s); }
    std::vector<double> cycles_at(std::span<const double> times_s) const;
};

/// The longest part of the cycle in which the track has no point.
[[nodiscard]] double widest_phase_gap(const Track& track, const Rhythm& rhythm);

/// An LFO that keeps step with the frames is seen at a few phases only, and any multiple of that fraction of the frame
/// rate folds them as well. Returns their number, unless there are enough of them to show a smooth cycle.
[[nodiscard]] std::optional<int> ambiguous_phases(const Series& series, double rate_hz);

/// Follows the phase from the middle of the series to both ends, against the series' own folded cycle.
[[nodiscard]] Rhythm follow_rhythm(const Series& series, double rate_hz);

}  // namespace tvm
