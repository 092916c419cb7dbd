#pragma once

#include <vector>

#include "core/grid.hpp"
#include "core/numbers.hpp"
#include "dsp/vector.hpp"

namespace tvm {

/// Neighbouring FFT bins, taken together.
struct Band {
    double frequency_hz = 0;
    double passing_s = 0;  // how long after a frame's time the probe passes this frequency
    int first_bin = 0;
    int bins = 1;
};

/// The pedal's power gain over time and frequency: a row for each chirp, or frame of music, and a column for each band.
/// Bands rise, and are one FFT bin or about 1/32 octave wide, whichever is more. They cover what the probe excited.
struct Spectrogram {
    std::vector<double> time_s;  // rising, `step_s` apart except where chirps were lost
    double step_s = 0;
    std::vector<Band> bands;
    Grid<float> power;
    Grid<float> weight;  // music only: from 0, where the dry signal left a cell unexcited, to 1

    int frames() const { return power.rows(); }
    float weight_at(int frame, int band) const { return weight.empty() ? 1.0F : weight[frame][band]; }

    /// Of each frame, over all bands.
    std::vector<double> levels_db() const {
        std::vector<double> levels(frames());
        for (int frame = 0; frame < frames(); ++frame) levels[frame] = power_to_db(sum(power[frame]));
        return levels;
    }
};

/// The pedal's response over one averaged cycle: a row for each phase, a column for each frequency.
struct CycleResponse {
    std::vector<double> lfo_phase_deg;
    std::vector<double> frequency_hz;
    Grid<float> magnitude_db;
    Grid<float> phase_deg;  // empty without a dry signal
};

}  // namespace tvm
