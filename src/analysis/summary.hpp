#pragma once

#include "analysis/contest.hpp"

namespace tvm {

/// The winner's LFO, without what needs a track.
[[nodiscard]] MeasuredLfo rate_of(const Explanation& winner, const Frames& frames);

/// Where the winner has a track, fills in the sweep, the notches, the voices and their evidence, and the LFOs if the
/// status is `measured`.
void summarise(Measurement& measurement, const Explanation& winner, const Frames& frames);

}  // namespace tvm
