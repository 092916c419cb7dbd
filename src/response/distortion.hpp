#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"

namespace tvm {

/// From these on, a linear model is audibly not the pedal.
inline constexpr double strong_distortion_db = -30;
inline constexpr double strong_compression_db = 1;

/// The chirps of one stretch of a ramp, against the quietest ones.
struct LevelStep {
    double level_db = 0;                  // their peak, re full scale
    std::optional<double> distortion_db;  // re the output; empty unless it is above the floor
    double floor_db = 0;                  // below it, distortion cannot be told from noise and motion
    double gain_db = 0;                   // negative where the pedal compresses
};

/// How a pedal leaves its linear response as the level rises.
struct Distortion {
    enum class Verdict { clean, slight, strong, unknown };

    Verdict verdict = Verdict::unknown;
    std::string reason;              // if unknown: why, and what to try
    std::optional<double> up_to_hz;  // the top of the band that the steps are of
    std::vector<LevelStep> steps;    // from quiet to loud
};
template <>
inline constexpr auto names_of<Distortion::Verdict> = std::to_array<std::string_view>({"clean", "slight", "strong",
                                                                                       "unknown"});

}  // namespace tvm
