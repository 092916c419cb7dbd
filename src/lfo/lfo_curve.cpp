#include "lfo/lfo_curve.hpp"

#include "core/numbers.hpp"

namespace tvm {

double LfoCurve::named_at(double cycles) const {
    const double scaled = named.low + (named.high - named.low) * named.shape_at(cycles, jump_width_cycles);
    return named.scale == natural_scale ? scaled : to_scale(natural_scale, from_scale(named.scale, scaled));
}

double LfoCurve::natural_at(double cycles) const {
    double value = named_at(cycles);
    if (harmonics.empty()) return value;
    thread_local std::vector<double> basis;
    basis.resize(harmonics.size());
    harmonic_basis(cycles, basis);
    for (int i = 0; i < size_of(basis); ++i) value += harmonics[i] * basis[i];
    return value;
}

void harmonic_basis(double cycles, std::span<double> out) {
    if (out.empty()) return;
    const double angle = two_pi * wrap(cycles);
    out[0] = std::cos(angle);
    out[1] = std::sin(angle);
    for (int i = 2; i < size_of(out); i += 2) {
        out[i] = out[i - 2] * out[0] - out[i - 1] * out[1];
        out[i + 1] = out[i - 1] * out[0] + out[i - 2] * out[1];
    }
}

}  // namespace tvm
