#pragma once

#include <span>
#include <vector>

#include "core/numbers.hpp"
#include "dsp/fft.hpp"

namespace tvm {

/// Reduces each period of a train to a few numbers that move with the pedal, wherever in it the chirp begins: for each
/// third of an octave the gain, and the turn of the phase since the period before, which is all that a vibrato shows.
class LiveFeatures {
public:
    /// `played` is two periods of the probe.
    LiveFeatures(std::span<const float> played, int sample_rate_hz);

    int count() const { return 2 * size_of(bands_); }

    /// `heard` is the last two periods.
    [[nodiscard]] std::vector<float> next(std::span<const float> heard);

private:
    struct Third {
        int first_bin;
        int bins;
        double played_energy;
    };

    Spectrum windowed_spectrum(std::span<const float> samples);

    Fft fft_;
    std::vector<float> window_;
    std::vector<Third> bands_;
    Spectrum before_;
};

}  // namespace tvm
