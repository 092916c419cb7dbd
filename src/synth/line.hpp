#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/numbers.hpp"

/// Straight lines between evenly spaced points. The first and last point lie on the first and last value.
namespace tvm::synth {

/// Calls `visit(value, left point, right point, share of the right one)` for each of `values`.
inline void between_points(int points, int values, const auto& visit) {
    const double step = (points - 1.0) / std::max(values - 1, 1);
    for (int n = 0; n < values; ++n) {
        const int left = std::min(static_cast<int>(n * step), points - 1);
        visit(n, left, std::min(left + 1, points - 1), n * step - left);
    }
}

[[nodiscard]] inline std::vector<double> stretch(std::span<const double> points, int count) {
    std::vector<double> values(count);
    between_points(size_of(points), count, [&](int n, int left, int right, double share) {
        values[n] = points[left] + share * (points[right] - points[left]);
    });
    return values;
}

/// A loss's derivatives by the points, from those by the values.
[[nodiscard]] inline std::vector<double> stretch_backward(std::span<const double> by_values, int points) {
    std::vector<double> by_points(points);
    between_points(points, size_of(by_values), [&](int n, int left, int right, double share) {
        by_points[left] += (1 - share) * by_values[n];
        by_points[right] += share * by_values[n];
    });
    return by_points;
}

}  // namespace tvm::synth
