#pragma once

#include "analysis/verdict.hpp"

namespace tvm {

/// Chirps sample the LFO, so they must come often enough, and at varied phases.
void check_sampling(Verdict& verdict, const Explanation& winner, const Scene& scene);

}  // namespace tvm
