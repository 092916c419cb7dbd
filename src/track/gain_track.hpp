#pragma once

#include "response/deconvolver.hpp"
#include "track/track.hpp"

namespace tvm {

/// The amplitude gain over time. Each frame is projected on the mean response, so noise adds nothing on average, as it
/// would to a level.
[[nodiscard]] Track track_gain(const ChirpTake& take, const Deconvolver& deconvolver);
[[nodiscard]] Track track_gain(const MusicTake& take);

inline constexpr double music_gain_step_s = 0.004;

}  // namespace tvm
