#pragma once

#include "track/track.hpp"

namespace tvm {

/// An echo. Its values are in ms at the time of the output: behind the direct path, or without one behind the frames'
/// start.
struct DelayTrack {
    SampledTrack strongest;
    std::vector<Track> peaks;  // every echo that stands out, in each frame that has one
    bool may_have_direct_path = true;
    bool exceeds_period = false;  // of the chirps, so its values are short by whole periods
};

}  // namespace tvm
