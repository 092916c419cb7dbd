#pragma once

#include "response/deconvolver.hpp"
#include "track/delay_track.hpp"

namespace tvm {

/// The lag of the moving peak in each chirp's impulse response. Empty if there is none: what moves in a phaser's or a
/// wah's response stays next to the direct path.
[[nodiscard]] std::vector<DelayTrack> track_delay(const ChirpTake& take, const Deconvolver& deconvolver);

}  // namespace tvm
