#pragma once

#include <span>
#include <vector>

namespace tvm {

/// These give 0 for no values.
[[nodiscard]] double mean(std::span<const double> values);
[[nodiscard]] double variance(std::span<const double> values);
[[nodiscard]] double quantile(std::vector<double> values, double fraction);
[[nodiscard]] double median(std::vector<double> values);

/// The standard deviation of normal residuals around zero, unmoved by outliers.
[[nodiscard]] double robust_deviation(std::vector<double> residuals);

struct Line {
    double intercept = 0;
    double slope = 0;

    double operator()(double x) const { return intercept + slope * x; }
};

/// Least squares. Without `weights`, all are 1.
[[nodiscard]] Line fit_line(std::span<const double> x, std::span<const double> y, std::span<const double> weights = {});

/// Linear interpolation between points with rising `x`, constant beyond them.
[[nodiscard]] double interpolate(std::span<const double> x, std::span<const double> y, double at);

/// At most `most` indices below `count`, rising. They are spread evenly but with no period, which an LFO could match.
[[nodiscard]] std::vector<int> spread_indices(int count, int most);

}  // namespace tvm
