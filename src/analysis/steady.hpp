#pragma once

#include "analysis/analyze.hpp"
#include "frames/frames.hpp"
#include "lfo/series.hpp"

namespace tvm {

/// What one stretch of a take shows, taken as steady.
struct Reading {
    Measurement measurement;  // with the warnings of this stretch alone
    double from_s = 0;
    double to_s = 0;
    double worth = 0;  // from 0 to 1: how well, and how simply, the answer accounts for it
    double level_db = 0;
    std::optional<Series> track;  // the winner's

    double length_s() const { return to_s - from_s; }
};

/// Holds the contest. `take` has what is known of the take as a whole.
[[nodiscard]] Reading read_steady(const Frames& frames, const Measurement& take, const AnalysisOptions& options);

/// Moves the frames' spectrogram into the reading's evidence.
void add_evidence(Reading& reading, Frames& frames, const AnalysisOptions& options);

}  // namespace tvm
