#pragma once

#include "analysis/steady.hpp"

namespace tvm {

/// Whether the chirps are known to have been played at a steadily rising level.
[[nodiscard]] bool is_ramped(const ChirpTake& chirps);

/// The measurement of a ramped take, with its distortion. What the rising level does to the pedal is no change of it.
[[nodiscard]] Measurement read_ramp(const ChirpTake& chirps, Frames& frames, const Measurement& take,
                                    const AnalysisOptions& options);

}  // namespace tvm
