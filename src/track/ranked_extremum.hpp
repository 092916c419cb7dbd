#pragma once

#include "track/extrema.hpp"
#include "track/track.hpp"

namespace tvm {

/// Tracks that need no rate, and so can follow two LFOs: in each frame with the usual number of notches or peaks, the
/// lowest belongs to the first track, the next to the second, and so on. None unless most frames agree on the number.
[[nodiscard]] std::vector<Track> track_by_rank(const Spectrogram& spectrogram, Feature feature);

}  // namespace tvm
