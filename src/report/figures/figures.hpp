#pragma once

#include <span>

#include "analysis/measurement.hpp"
#include "report/plot/canvas.hpp"

/// A figure refers to the data that it was made from. One without data says so, and has no caption.
namespace tvm {

/// Magnitude over time and log frequency, with the tracks.
[[nodiscard]] Figure response_figure(const Measurement& measurement);

/// The track with its fit, the residual and the folded cycle.
[[nodiscard]] Figure lfo_figure(const Measurement& measurement);

[[nodiscard]] Figure modulation_figure(const Measurement& measurement);

/// Distortion and gain against the level of a ramp.
[[nodiscard]] Figure distortion_figure(const Distortion& distortion);

/// Two modulation spectra over the same frequencies. A rate is 0 where none is known.
struct SpectrumPair {
    std::span<const double> frequency_hz;
    std::span<const double> reference;
    std::span<const double> candidate;
    double reference_rate_hz = 0;
    double candidate_rate_hz = 0;
};

[[nodiscard]] Figure modulation_figure(const SpectrumPair& spectra);

}  // namespace tvm
