#pragma once

#include <optional>
#include <span>

namespace tvm::synth {

inline constexpr double lowest_pitch_hz = 25;
inline constexpr double highest_pitch_hz = 2000;

struct Pitch {
    double hz = 0;
    double slide_semitones = 0;
    double first_edge_ms = 0;  // where in the first cycle the wave is steepest
};

/// Empty unless the samples repeat, for two cycles or more, once any slide of up to two octaves is undone.
[[nodiscard]] std::optional<Pitch> find_pitch(std::span<const float> samples, int sample_rate_hz);

}  // namespace tvm::synth
