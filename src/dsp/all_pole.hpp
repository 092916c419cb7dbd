#pragma once

#include <span>
#include <vector>

#include "core/grid.hpp"

/// The time-varying all-pole filter and its exact backward pass (Yu and others 2024, section 3).
namespace tvm {

/// y(n) = x(n) - sum over i of a[n][i - 1] y(n - i), from rest. `a` has a row for each sample.
[[nodiscard]] std::vector<double> all_pole(const Grid<double>& a, std::vector<double> x);

/// A loss's derivatives by the filter's arguments.
struct AllPoleGradient {
    Grid<double> by_a;
    std::vector<double> by_x;
};

/// From the output `y` and the loss's derivatives by it. It is the same filter, run backwards in time.
[[nodiscard]] AllPoleGradient all_pole_backward(const Grid<double>& a, std::span<const double> y,
                                                std::vector<double> by_y);

}  // namespace tvm
