#pragma once

#include "response/work_pair.hpp"
#include "track/delay_track.hpp"

namespace tvm {

/// The best path through the short-time correlation of wet and dry, for an echo of either polarity, the clearer first.
/// Both are whitened first, and the direct path is taken out, or the path would lock onto the pitch of the note.
[[nodiscard]] std::vector<DelayTrack> track_delay(const WorkPair& music);

}  // namespace tvm
