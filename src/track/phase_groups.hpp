#pragma once

#include <span>
#include <vector>

#include "response/spectrogram.hpp"

namespace tvm {

/// The frames of a spectrogram averaged in order of LFO phase. Neighbours are alike however fast the LFO is, and the
/// noise that hides a notch in one frame averages away.
struct PhaseGroups {
    std::vector<double> cycles;  // rising, within one cycle
    Grid<float> power;
    Grid<float> noise;               // standard deviation of each amplitude
    std::vector<float> frame_noise;  // the same for a single frame, in each band
};

/// `cycles` is the phase of each frame.
[[nodiscard]] PhaseGroups group_by_phase(const Spectrogram& spectrogram, std::span<const double> cycles);

}  // namespace tvm
