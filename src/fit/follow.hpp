#pragma once

#include "core/interrupt.hpp"
#include "fit/measured_pair.hpp"
#include "fit/refine.hpp"

/// Finding a sweep in a recording, with no LFO assumed.
namespace tvm {

inline constexpr double track_rate_hz = 200;

/// Position 0 at the multiples of 1 / `track_rate_hz` that span these times.
[[nodiscard]] Breakpoints blank_track(double from_s, double to_s);

/// Gauss-Newton steps on each point of the model's track, which is held smooth where the audio says little. The model
/// has one output and no latency, and its level is fitted along.
[[nodiscard]] Scored refine_track(const Model& start, const Excerpt& excerpt);

struct FollowedSweep {
    Breakpoints track;  // for `on_track`, on the clock of the model's output
    double esr = 0;     // after the best gain
};

/// The track with which the model best turns the dry signal into the wet one, from end to end and at any level. A
/// stereo model is followed in its left output. Throws for a table.
[[nodiscard]] FollowedSweep follow_sweep(const Model& model, MeasuredPair recording, const Progress& progress = {});

}  // namespace tvm
