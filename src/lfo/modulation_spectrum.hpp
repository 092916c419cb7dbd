#pragma once

#include <vector>

#include "lfo/series.hpp"

namespace tvm {

struct ModulationSpectrum {
    double step_hz = 0;
    std::vector<double> power;  // summed over the features, from 0 Hz to half the frame rate
};

/// With a Hann window, and at least two points for each that the length resolves.
[[nodiscard]] ModulationSpectrum modulation_spectrum(const Series& series);

struct SpectralLine {
    double frequency_hz = 0;
    double power = 0;
};

/// The local maxima, strongest first.
[[nodiscard]] std::vector<SpectralLine> lines_of(const ModulationSpectrum& spectrum);

}  // namespace tvm
