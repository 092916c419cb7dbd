#pragma once

#include "core/interrupt.hpp"
#include "fit/measured_pair.hpp"
#include "model/model.hpp"

namespace tvm {

struct Fit {
    Model model;
    double esr = 0;  // unweighted, on parts of the take that served neither to fit nor to choose
    double fitted_s = 0;
    double held_out_s = 0;
    Warnings warnings;  // the measurement's, and `poor_fit`
};

/// Chooses a structure and fits it, starting from the recording's LFO, which must have been measured. A latency of up
/// to `aligned_ms` becomes part of the model. The result does not depend on the number of threads.
[[nodiscard]] Fit fit_model(const MeasuredPair& recording, const Progress& progress = {});

}  // namespace tvm
