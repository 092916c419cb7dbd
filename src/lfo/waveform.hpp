#pragma once

#include "core/names.hpp"

namespace tvm {

enum class Shape { sine, triangle, rectified_sine, inverted_rectified_sine, saw, falling_saw, square, custom };
template <>
inline constexpr auto names_of<Shape> = std::to_array<std::string_view>({"sine", "triangle", "rectified_sine",
                                                                         "inverted_rectified_sine", "saw",
                                                                         "falling_saw", "square", "custom"});

/// From 0 to 1, at a phase in cycles. Phase 0 is the lowest point, or the jump. `custom` has no formula: it gives a
/// sine.
[[nodiscard]] double shape_value(Shape shape, double cycles);

[[nodiscard]] constexpr bool has_jumps(Shape shape) {
    return shape == Shape::saw || shape == Shape::falling_saw || shape == Shape::square;
}

/// The scale on which a quantity follows its shape: x, ln x or -1/x. Each rises with x.
enum class Scale { linear, log, reciprocal };
template <>
inline constexpr auto names_of<Scale> = std::to_array<std::string_view>({"linear", "log", "reciprocal"});

[[nodiscard]] double to_scale(Scale scale, double value);
[[nodiscard]] double from_scale(Scale scale, double scaled);

/// The derivative of `to_scale`.
[[nodiscard]] constexpr double scale_slope(Scale scale, double value) {
    if (scale == Scale::linear) return 1;
    return scale == Scale::log ? 1 / value : 1 / (value * value);
}

struct Lfo {
    double rate_hz = 1;
    double phase_deg = 0;  // at time 0
    Shape shape = Shape::sine;

    double cycles_at(double time_s) const { return rate_hz * time_s + phase_deg / 360; }
};

}  // namespace tvm
