#pragma once

#include "response/spectrogram.hpp"
#include "take/take.hpp"

namespace tvm {

/// Successive frames of music overlap. Those this far apart do not.
inline constexpr int music_overlap = 4;

/// Short-time spectra, wet over dry, weighted by how well the dry signal excited each cell.
[[nodiscard]] Spectrogram music_spectrogram(const MusicTake& take);

}  // namespace tvm
