#pragma once

#include <vector>

namespace tvm {

struct TrackPoint {
    double time_s = 0;   // when the probe passed it, in the wet file
    float value = 0;     // in Hz or ms; a gain is an amplitude until it is reported in dB
    float depth_db = 0;  // of a notch, or the height of a peak
};

/// One thing that moves, in order of time. Frames in which it was not found are left out.
using Track = std::vector<TrackPoint>;

struct SampledTrack {
    Track points;
    double step_s = 0;  // between frames
    int overlap = 1;    // points this far apart share no samples
};

[[nodiscard]] double quantile_of(const Track& track, double fraction);

/// Linear between the points, and constant beyond them.
[[nodiscard]] double value_at(const Track& track, double time_s);

}  // namespace tvm
