#pragma once

#include "command.hpp"
#include "dynamics/fit_dynamics.hpp"
#include "measure_take.hpp"
#include "report/summary.hpp"

namespace tvm::app {

/// Ratio, threshold and times are those of a fitted model, so the steps are followed by a fit. This saves it beside the
/// take in `folder`, and adds its warnings to `measurement`. Empty for chirps, and if the level drives nothing.
[[nodiscard]] std::optional<DynamicsFit> fit_steps(const TakeSettings& settings, Measurement& measurement,
                                                   const Path& folder);

/// Prints the answer for a take and its fit.
[[nodiscard]] Exit present_steps(const Measurement& measurement, const DynamicsFit& fit, const Path& folder);

/// The same for a sweep, with a fit or none for each take.
[[nodiscard]] Exit present_steps(const Summary& summary, const std::vector<std::optional<DynamicsFit>>& fits);

}  // namespace tvm::app
