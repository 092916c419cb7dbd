#pragma once

#include <vector>

#include "core/grid.hpp"
#include "response/spectrogram.hpp"
#include "track/track.hpp"

namespace tvm {

/// Several features over time, each with a weighted mean of zero: what the search for a rate works on.
struct Series {
    std::vector<double> time_s;
    double step_s = 0;
    Grid<float> value;
    Grid<float> weight;
    std::vector<double> passing_s;  // of each feature, after `time_s`
    int overlap = 1;                // frames this far apart have independent noise

    int frames() const { return value.rows(); }
    int features() const { return value.columns(); }
    double span_s() const { return time_s.empty() ? 0 : time_s.back() - time_s.front() + step_s; }
};

/// Takes each feature's weighted mean out.
void centre(Series& series);

/// The gain in each quarter of an octave, relative to its mean. It assumes nothing about the effect.
[[nodiscard]] Series series_of(const Spectrogram& spectrogram, int overlap);

/// The track's values in units of their spread, with outliers pulled in.
[[nodiscard]] Series series_of(const Track& track, double step_s, int overlap);
[[nodiscard]] inline Series series_of(const SampledTrack& track) {
    return series_of(track.points, track.step_s, track.overlap);
}

/// Frames [first, end), with each `merged` of them averaged into one.
[[nodiscard]] Series part_of(const Series& series, int first, int end, int merged = 1);

}  // namespace tvm
