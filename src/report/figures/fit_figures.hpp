#pragma once

#include <vector>

#include "report/plot/canvas.hpp"

namespace tvm {

/// One passage of a take, and what a model makes of it.
struct FitAudio {
    int sample_rate_hz = 0;
    double from_s = 0;
    int period = 0;  // of the chirps, if it is chirps
    std::vector<float> dry;
    std::vector<float> pedal;
    std::vector<float> model;
    std::vector<float> error;
};

/// The two responses side by side, the spectrum of the error, and the waveforms where the pedal is loudest.
[[nodiscard]] std::vector<Figure> fit_figures(const FitAudio& audio);

}  // namespace tvm
