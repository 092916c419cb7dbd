#pragma once

#include <cmath>
#include <span>
#include <vector>

/// The attack and release smoother and its exact backward pass (Yu and others 2024, equation 21 and algorithm 1).
namespace tvm {

/// The one-pole coefficient that goes from 10 % to 90 % of a step in this time. A time of 0 gives 1: no smoothing.
[[nodiscard]] inline double smoothing_coefficient(double time_ms, double sample_rate_hz) {
    return time_ms > 0 ? -std::expm1(-2200 / (time_ms * sample_rate_hz)) : 1;
}

/// A one-pole filter with one coefficient for each direction. A gain attacks as it falls, and a level as it rises.
struct Smoother {
    double falling = 1;
    double rising = 1;

    /// The output that follows `y`. Both ways are computed, which is faster than waiting for the comparison.
    double next(double y, double x) const {
        const double fallen = falling * x + (1 - falling) * y;
        const double risen = rising * x + (1 - rising) * y;
        return falling > rising ? (fallen < risen ? fallen : risen) : (fallen > risen ? fallen : risen);
    }
};

/// `start` is the output before the first sample.
[[nodiscard]] std::vector<double> smooth(const Smoother& smoother, double start, std::vector<double> x);

/// A loss's derivatives by the smoother's arguments.
struct SmootherGradient {
    Smoother by_coefficient{0, 0};
    std::vector<double> by_x;
};

/// From the input, the output `y` and the loss's derivatives by it.
[[nodiscard]] SmootherGradient smooth_backward(const Smoother& smoother, double start, std::span<const double> x,
                                               std::span<const double> y, std::vector<double> by_y);

}  // namespace tvm
