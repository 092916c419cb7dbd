#include "dsp/smoother.hpp"

#include "core/numbers.hpp"

namespace tvm {

std::vector<double> smooth(const Smoother& smoother, double start, std::vector<double> x) {
    for (double y = start; double& value : x) value = y = smoother.next(y, value);
    return x;
}

// Once each sample's direction is known, this is an all-pole filter of first order with a(n) = coefficient(n) - 1.
SmootherGradient smooth_backward(const Smoother& smoother, double start, std::span<const double> x,
                                 std::span<const double> y, std::vector<double> by_y) {
    double by_falling = 0;
    double by_rising = 0;
    double from_later = 0;
    for (int n = size_of(x) - 1; n >= 0; --n) {
        const double step = x[n] - (n > 0 ? y[n - 1] : start);
        const double coefficient = step < 0 ? smoother.falling : smoother.rising;
        const double total = by_y[n] + from_later;
        by_falling += total * (step < 0 ? step : 0);
        by_rising += total * (step < 0 ? 0 : step);
        by_y[n] = total * coefficient;
        from_later = total * (1 - coefficient);
    }
    return {{by_falling, by_rising}, std::move(by_y)};
}

}  // namespace tvm
