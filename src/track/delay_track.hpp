#pragma once

#include "track/track.hpp"

namespace tvm {

/// An echo that moves.
struct DelayTrack {
    Track points;  // in ms, at the time of the output: behind the direct path, or without one behind the frames' start
    double step_s = 0;
    int overlap = 1;  // points this far apart share no samples
    bool has_direct_path = false;
    bool is_fed_back = false;
    bool has_voices = false;      // several echoes are about equally strong, so the track hops between them
    bool exceeds_period = false;  // of the chirps, so its values are short by whole periods
};

}  // namespace tvm
