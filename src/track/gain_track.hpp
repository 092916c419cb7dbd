#pragma once

#include "response/deconvolver.hpp"
#include "track/track.hpp"

namespace tvm {

/// The amplitude gain over time, with its sign. Each frame is projected on the usual response, so noise adds nothing on
/// average, as it would to a level.
[[nodiscard]] Track track_gain(const ChirpTake& take, const Deconvolver& deconvolver);
[[nodiscard]] SampledTrack track_gain(const MusicTake& take);

}  // namespace tvm
