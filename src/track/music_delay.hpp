#pragma once

#include <optional>

#include "take/take.hpp"
#include "track/delay_track.hpp"

namespace tvm {

/// The best path through the short-time correlation of wet and dry. Both are whitened first, and the direct path is
/// taken out, or the path would lock onto the pitch of the note. Empty if no echo moves.
[[nodiscard]] std::optional<DelayTrack> track_delay(const MusicTake& take);

}  // namespace tvm
