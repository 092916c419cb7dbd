#pragma once

#include <span>

#include "frames/cells.hpp"

/// Ways to predict the wet cells. Each is fitted to the rows that are not held out, and predicts all of them.
namespace tvm {

/// The sum of the paths, each through a fixed filter of its own.
[[nodiscard]] Grid<Complex> predict_by_paths(const Cells& cells, std::span<const Grid<Complex>> paths);

/// One fixed filter: nothing moves.
[[nodiscard]] inline Grid<Complex> predict_still(const Cells& cells) {
    return predict_by_paths(cells, {&cells.dry, 1});
}

/// Any filter that depends on one swept frequency, or delay, alone.
[[nodiscard]] Grid<Complex> predict_by_frequency(const Cells& cells, const Curve& hz);
[[nodiscard]] Grid<Complex> predict_by_delay(const Cells& cells, const Curve& ms);

/// Any filter that repeats with this phase.
[[nodiscard]] Grid<Complex> predict_by_phase(const Cells& cells, const Curve& cycles);

}  // namespace tvm
