#include "oscillator.hpp"

#include "core/numbers.hpp"

namespace tvm::sptvmod {
namespace {

/// For each radian that it turns. More would bend the circle; less would let it settle more slowly.
constexpr double growth = 0.05;
constexpr int cycles_to_settle = 8;
constexpr int cycles_to_time = 32;

std::complex<double> squashed(std::complex<double> z) { return {std::tanh(z.real()), std::tanh(z.imag())}; }

/// Runs it, sets its radius, and returns its radians in a step.
double time_orbit(Oscillator& oscillator, double steps_per_cycle) {
    const int settled = round_to_int(cycles_to_settle * steps_per_cycle);
    const int timed = round_to_int(cycles_to_time * steps_per_cycle);
    std::complex<double> cells = oscillator.radius;
    double radians = 0;
    oscillator.radius = 0;
    for (int step = -settled; step < timed; ++step) {
        const auto fed = squashed(oscillator.turn * Oscillator::opening * squashed(cells));
        const auto next = cells + oscillator.leak * (fed - cells);
        if (step >= 0) {
            radians += std::arg(next * std::conj(cells));
            oscillator.radius += std::abs(next) / timed;
        }
        cells = next;
    }
    return radians / timed;
}

}  // namespace

Oscillator oscillator_at(double radians_per_step) {
    Oscillator oscillator{.leak = radians_per_step, .radius = 0.25};
    double linear_pace = radians_per_step;  // tanh slows it by a few per cent
    for (int round = 0; round < 5; ++round) {
        const auto step = std::polar(1 + growth * oscillator.leak, linear_pace);
        oscillator.turn = (step - (1 - oscillator.leak)) / (oscillator.leak * Oscillator::opening);
        linear_pace *= radians_per_step / time_orbit(oscillator, two_pi / radians_per_step);
    }
    return oscillator;
}

}  // namespace tvm::sptvmod
