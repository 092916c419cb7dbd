#pragma once

#include "analysis/steady.hpp"

namespace tvm {

/// Reads the frames whole, and cut where they change. The parts win if they account for the audio better.
[[nodiscard]] std::vector<Reading> read_segments(Frames& frames, const Measurement& take,
                                                 const AnalysisOptions& options);

/// Adds the readings of the next stretch of a long take. One that only goes on is joined to the one before.
void continue_with(std::vector<Reading>& readings, std::vector<Reading> next);

/// Whether no two readings in a row disagree on the LFO: that it runs, its rate or its phase.
[[nodiscard]] bool keeps_time(const std::vector<Reading>& readings);

/// The longest reading in which the pedal modulates, with all of them as its segments, and a warning at each change.
[[nodiscard]] Measurement conclude(std::vector<Reading> readings);

}  // namespace tvm
