#pragma once

#include <functional>
#include <span>
#include <vector>

namespace tvm {

/// Gives the loss at `unknowns`, and writes its derivative by each of them.
using LossWithGradient = std::function<double(std::span<const double> unknowns, std::span<double> gradient)>;

struct Descent {
    std::vector<double> unknowns;  // the best that were tried
    double loss = 0;
};

/// L-BFGS, by libLBFGS, for about this many evaluations. A step of 1 should matter about equally in every unknown. The
/// loss may have corners: where the search sticks at one, it starts afresh.
[[nodiscard]] Descent descend(const LossWithGradient& loss, std::vector<double> start, int evaluations);

}  // namespace tvm
