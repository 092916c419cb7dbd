#pragma once

#include "report/figures/timeline.hpp"

namespace tvm {

/// A spectrogram as a picture whose size does not depend on the take's length.
struct HeatMap {
    Grid<Colour> pixels;
    Axis frequency;
    Axis level;
    bool has_gaps = false;  // grey, where nothing excited the pedal
};

/// Levels are averaged in dB, by weight, each at the moment the probe passed its band. Needs two bands above 0 Hz.
[[nodiscard]] HeatMap heat_map(const Spectrogram& spectrogram, const Timeline& timeline);

}  // namespace tvm
