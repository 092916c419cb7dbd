#pragma once

#include <optional>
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

/// Where the spectrum changes far more abruptly than anywhere else in the cycle, as at the jump of a saw.
[[nodiscard]] std::optional<int> group_after_jump(const PhaseGroups& groups);

}  // namespace tvm
