#pragma once

#include <optional>

#include "lfo/rhythm.hpp"
#include "lfo/waveform.hpp"

namespace tvm {

struct LfoFitOptions {
    Scale natural_scale = Scale::linear;  // on which errors are weighed, and which wins a tie
    std::optional<Shape> shape;           // only this one
    double step_s = 0;                    // between frames
    bool is_folded = false;               // the track spans one averaged cycle, so it cannot tell the rate
    double folded_span_s = 0;             // of the take, in that case
    bool holds_rate = false;              // the rate is better known than the track could tell it
};

/// The least part of its cycle for which a pulse is high, or low.
inline constexpr double least_pulse_cycles = 0.1;

/// value = from_scale(low + (high - low) * shape(cycles + phase_cycles))
struct ShapeChoice {
    Shape shape = Shape::sine;
    Scale scale = Scale::linear;
    double phase_cycles = 0;
    double low = 0;
    double high = 0;
    double misfit = 1;         // the share of the folded cycle's variance that it leaves
    double rise_cycles = 0.5;  // where a square jumps up. Elsewhere than in the middle, it is a pulse

    bool is_pulse() const { return rise_cycles != 0.5; }

    /// From 0 to 1, with each jump spread over `width` cycles, so that a solver can feel where it is.
    [[nodiscard]] double shape_at(double cycles, double width) const;

    /// To the nearest jump, of a shape that has some.
    [[nodiscard]] double from_jump(double cycles) const;
};

/// Folds the track, and tries each named shape on each scale.
[[nodiscard]] ShapeChoice choose_shape(const Track& track, const Rhythm& rhythm, const LfoFitOptions& options);

}  // namespace tvm
