#pragma once

#include "command.hpp"
#include "dynamics/fit_dynamics.hpp"
#include "io/json.hpp"

namespace tvm::app {

/// Writes the model, if there is one.
void save(const DynamicsFit& fit, const Path& output, const std::vector<Path>& inputs);

/// The keys `compressor` and `touch_wah`, of which at least one is null.
[[nodiscard]] Json settings_json(const DynamicsFit& fit);

/// The model for people, or why there is none.
[[nodiscard]] std::string dynamics_text(const DynamicsFit& fit, const Path& output);

/// Prints the answer of `fit`.
[[nodiscard]] Exit present(const DynamicsFit& fit, const Measurement& measurement, const Path& output);

}  // namespace tvm::app
