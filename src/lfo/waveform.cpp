#include "lfo/waveform.hpp"

#include "core/numbers.hpp"

namespace tvm {

double shape_value(Shape shape, double cycles) {
    const double p = wrap(cycles);
    switch (shape) {
        case Shape::triangle:
            return 1 - std::abs(2 * p - 1);
        case Shape::rectified_sine:
            return std::sin(pi * p);
        case Shape::inverted_rectified_sine:
            return 1 - std::abs(std::cos(pi * p));
        case Shape::saw:
            return p;
        case Shape::falling_saw:
            return 1 - p;
        case Shape::square:
            return p < 0.5 ? 0 : 1;
        case Shape::sine:
        case Shape::custom:
            break;
    }
    return (1 - std::cos(two_pi * p)) / 2;
}

double to_scale(Scale scale, double value) {
    if (scale == Scale::linear) return value;
    return scale == Scale::log ? std::log(value) : -1 / value;
}

double from_scale(Scale scale, double scaled) {
    if (scale == Scale::linear) return scaled;
    return scale == Scale::log ? std::exp(scaled) : -1 / scaled;
}

}  // namespace tvm
