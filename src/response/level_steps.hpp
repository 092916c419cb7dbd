#pragma once

#include "response/distortion.hpp"
#include "take/take.hpp"

namespace tvm {

/// Sets the chirps of a ramp against its first `quiet` ones, which must have met every state of the pedal. What no mix
/// of those predicts of a louder chirp is its distortion, however the pedal moves. `rate_hz` is 0 if it does not.
/// The verdict is left open.
[[nodiscard]] Distortion level_steps(const ChirpTake& take, int quiet, double rate_hz);

}  // namespace tvm
