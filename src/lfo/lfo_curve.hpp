#pragma once

#include <span>
#include <vector>

#include "lfo/shape_choice.hpp"

namespace tvm {

/// A quantity that an LFO sweeps: a named shape on a scale, and harmonics for what that leaves.
struct LfoCurve {
    Rhythm rhythm;
    ShapeChoice named;
    Scale natural_scale = Scale::linear;
    std::vector<double> harmonics;  // cosine and sine of each, on the natural scale
    double jump_width_cycles = 0;

    /// Zero at the named shape's lowest point.
    double cycles_at(double time_s) const { return rhythm.cycles_at(time_s) + named.phase_cycles; }

    /// These are on the natural scale.
    double named_at(double cycles) const;
    double natural_at(double cycles) const;

    /// Of the named shape, about, on that scale.
    double swing() const { return std::abs(named_at(named.rise_cycles + 0.01) - named_at(0.01)); }

    double value_at(double cycles) const { return from_scale(natural_scale, natural_at(cycles)); }
};

/// Fills `out` with the cosine and sine of each harmonic in turn.
void harmonic_basis(double cycles, std::span<double> out);

}  // namespace tvm
