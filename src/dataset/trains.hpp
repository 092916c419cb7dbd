#pragma once

#include "analysis/analyze.hpp"
#include "core/interrupt.hpp"
#include "dataset/manifest.hpp"
#include "io/files.hpp"

namespace tvm {

struct MeasuredTrain {
    double start = 0;     // in the take, in samples
    double middle_s = 0;  // of its chirps
    Measurement result;   // without its evidence. Phases are those at `middle_s`

    bool has_phase() const { return !result.lfos.empty() && result.lfos.front().phase_deg; }
    const MeasuredLfo& lfo() const { return result.lfos.front(); }
};

/// Finds and measures each train of a session in its take, all as the same effect and shape. The take has the
/// session's sample rate. Throws if the trains are not where the manifest says, or show no LFO.
[[nodiscard]] std::vector<MeasuredTrain> measure_trains(const Sound& take, const Manifest& manifest,
                                                        AnalysisOptions options, const Progress& progress);

}  // namespace tvm
