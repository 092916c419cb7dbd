#pragma once

#include <random>

#include "train/training_audio.hpp"

/// Where the windows of a batch lie, and the LFO's phase in them.
namespace tvm::sptvmod {

using Chance = std::mt19937_64;

/// Throws unless the trained passages hold a few windows, and the held-out ones one.
void require_windows(const TrainingAudio& audio, int window);

/// The first sample of a window that lies in one of the passages, `share` of the way through all such windows.
[[nodiscard]] Samples window_at(std::span<const Passage> passages, Samples window, double share);

/// The cycles of the first LFO at the sample `when`, going by its label in `window`. That holds the drift of a take,
/// and the jumps of a set. `audio` must have an LFO and a position.
[[nodiscard]] double measured_cycles(const TrainingAudio& audio, Passage window, double when);

}  // namespace tvm::sptvmod
