#pragma once

#include "analysis/finding.hpp"

namespace tvm {

/// Finds the rate, tells the effect by what moves, and fits the LFO to that.
[[nodiscard]] Finding identify(const Observation& seen, const Hints& hints);

}  // namespace tvm
