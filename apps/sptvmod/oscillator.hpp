#pragma once

#include <complex>

namespace tvm::sptvmod {

/// Two units of an LSTM that turn at a given pace for ever. With their cells and outputs as complex numbers, and tanh
/// taken of each part:
///
///     c = (1 - leak) c + leak tanh(turn h)        h = opening tanh(c)
///
/// `turn` makes a small circle grow while it rotates, and tanh stops that where the circle is still nearly round. So
/// the orbit is a stable limit cycle.
struct Oscillator {
    /// Beyond this many radians in a step, the orbit could lock to a polygon.
    static constexpr double fastest = 0.75;
    static constexpr double opening = 0.95;

    double leak = 0;
    std::complex<double> turn;
    double radius = 0;  // of the cells' orbit
};

/// For a pace above 0 and up to `Oscillator::fastest`, which it keeps within about ten parts in a million.
[[nodiscard]] Oscillator oscillator_at(double radians_per_step);

}  // namespace tvm::sptvmod
