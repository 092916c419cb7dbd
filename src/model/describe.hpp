#pragma once

#include <string>

#include "model/sweep.hpp"

namespace tvm {

/// The lowest and highest value that the sweep takes, with its harmonics and its second LFO.
[[nodiscard]] Bounds swept_range(const Model& model);

[[nodiscard]] std::string describe(const Lfo& lfo);

/// The model's parameters for people, a line each.
[[nodiscard]] std::string describe(const Model& model);

}  // namespace tvm
