#include "dsp/all_pole.hpp"

#include <algorithm>

#include "core/numbers.hpp"

namespace tvm {

std::vector<double> all_pole(const Grid<double>& a, std::vector<double> x) {
    for (int n = 0; n < size_of(x); ++n) {
        double y = x[n];
        for (int i = std::min(a.columns(), n); i > 0; --i) y -= a[n][i - 1] * x[n - i];
        x[n] = y;
    }
    return x;
}

AllPoleGradient all_pole_backward(const Grid<double>& a, std::span<const double> y, std::vector<double> by_y) {
    AllPoleGradient gradient{Grid<double>(a.rows(), a.columns()), std::move(by_y)};
    auto& [by_a, by_x] = gradient;
    for (int n = size_of(y) - 1; n >= 0; --n) {
        double sum = by_x[n];
        for (int i = std::min(a.columns(), size_of(y) - 1 - n); i > 0; --i) sum -= a[n + i][i - 1] * by_x[n + i];
        by_x[n] = sum;                                                                        // equation 7
        for (int i = std::min(a.columns(), n); i > 0; --i) by_a[n][i - 1] = -sum * y[n - i];  // equation 8
    }
    return gradient;
}

}  // namespace tvm
