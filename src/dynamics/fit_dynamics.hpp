#pragma once

#include <optional>
#include <string>

#include "analysis/analyze.hpp"
#include "core/interrupt.hpp"
#include "dynamics/reading.hpp"

namespace tvm {

/// What a take shows of an effect that the playing drives.
struct DynamicsFit {
    std::optional<Model> model;
    std::string reason;                       // why there is none
    std::vector<dynamics::Reading> readings;  // of a compressor, or of a take that may have passed one untouched
    double esr = 0;                           // on parts of the take that served neither to fit nor to choose
    double fitted_s = 0;
    double held_out_s = 0;
    Warnings warnings;  // the take's faults, `not_fixed` and `poor_fit`
};

/// Fits a compressor or a touch wah to music in which no LFO was measured, or to any take if `options.effect` is the
/// compressor. Empty if the take is better left to a model of another kind. The result does not depend on the number of
/// threads.
[[nodiscard]] std::optional<DynamicsFit> fit_dynamics(const Sound& take, const std::optional<Sound>& dry,
                                                      const Measurement& measurement, AnalysisOptions options,
                                                      const Progress& progress = {});

}  // namespace tvm
