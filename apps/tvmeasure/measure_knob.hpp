#pragma once

#include "measure_take.hpp"
#include "report/summary.hpp"

namespace tvm::app {

/// Asks the user to set each position in turn, measures it into a folder of its own, and writes the summary.
/// After a failed take it offers another try; without an answer, that position gets the status `error`.
[[nodiscard]] Summary measure_knob(const TakeSettings& settings, const std::vector<double>& positions,
                                   const Path& folder);

}  // namespace tvm::app
