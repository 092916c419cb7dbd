#pragma once

#include <optional>

#include "core/statistics.hpp"
#include "take/channel.hpp"

namespace tvm {

struct Alignment {
    double lag_samples = 0;
    double clarity = 0;  // the correlation peak over its surroundings
};

/// How far `wet` lags behind `dry`, for any sound at one sample rate, at any offset. Empty if they are unrelated.
[[nodiscard]] std::optional<Alignment> align(const Channel& dry, const Channel& wet);

/// The same from the rise and fall of the level alone, to a few milliseconds. A wide vibrato leaves that much.
[[nodiscard]] std::optional<Alignment> align_levels(const Channel& dry, const Channel& wet);

/// The lag at each position of `wet`, if it moves steadily away from `lag_samples`, as it does with two clocks.
[[nodiscard]] std::optional<Line> find_drift(const Channel& dry, const Channel& wet, double lag_samples);

}  // namespace tvm
