#include "core/statistics.hpp"

#include <algorithm>
#include <numeric>

#include "core/numbers.hpp"

namespace tvm {

double mean(std::span<const double> values) {
    return values.empty() ? 0 : std::accumulate(values.begin(), values.end(), 0.0) / size_of(values);
}

double variance(std::span<const double> values) {
    const double centre = mean(values);
    double sum = 0;
    for (const double value : values) sum += square(value - centre);
    return values.empty() ? 0 : sum / size_of(values);
}

double quantile(std::vector<double> values, double fraction) {
    if (values.empty()) return 0;
    const auto place = values.begin() + round_to_int(fraction * (size_of(values) - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

double robust_deviation(std::vector<double> residuals) {
    constexpr double normal_quartile = 0.6745;
    for (double& residual : residuals) residual = std::abs(residual);
    return median(std::move(residuals)) / normal_quartile;
}

Line fit_line(std::span<const double> x, std::span<const double> y, std::span<const double> weights) {
    if (x.empty()) return {};
    double total = 0;
    double sum_x = 0;
    double sum_y = 0;
    double sum_xx = 0;
    double sum_xy = 0;
    for (int i = 0; i < size_of(x); ++i) {
        const double weight = weights.empty() ? 1 : weights[i];
        const double dx = x[i] - x[0];
        const double dy = y[i] - y[0];
        total += weight;
        sum_x += weight * dx;
        sum_y += weight * dy;
        sum_xx += weight * dx * dx;
        sum_xy += weight * dx * dy;
    }
    if (total <= 0) return {};
    const double spread = sum_xx - sum_x * sum_x / total;
    const double slope = spread > 0 ? (sum_xy - sum_x * sum_y / total) / spread : 0;
    return {y[0] + sum_y / total - slope * (x[0] + sum_x / total), slope};
}

double interpolate(std::span<const double> x, std::span<const double> y, double at) {
    if (x.empty()) return 0;
    const auto next = std::upper_bound(x.begin(), x.end(), at) - x.begin();
    if (next == 0) return y.front();
    if (next == std::ssize(x)) return y.back();
    return std::lerp(y[next - 1], y[next], (at - x[next - 1]) / (x[next] - x[next - 1]));
}

std::vector<int> spread_indices(int count, int most) {
    std::vector<int> indices(std::clamp(count, 0, most));
    for (int i = 0; i < size_of(indices); ++i) {
        const Samples begin = Samples{i} * count / size_of(indices);
        const Samples end = Samples{i + 1} * count / size_of(indices);
        const double jitter = wrap(std::numbers::phi * i * i);
        indices[i] = static_cast<int>(as_double(begin) + jitter * as_double(end - begin));
    }
    return indices;
}

}  // namespace tvm
