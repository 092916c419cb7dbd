#pragma once

#include <optional>

#include "track/delay_track.hpp"
#include "track/extremum_tracks.hpp"

namespace tvm {

/// A delay's notches are evenly spaced, and a phaser's are not. Where the probe is too dull to show the echo itself,
/// this reads the delay over one folded cycle from that spacing.
[[nodiscard]] std::optional<DelayTrack> delay_of_comb(const FoldedExtrema& notches);

}  // namespace tvm
