#include "model/sweep.hpp"

#include <algorithm>

namespace tvm {

double skewed_shape(Shape shape, double skew, double cycles) {
    const double p = wrap(cycles);
    return shape_value(shape, p < skew ? 0.5 * p / skew : 0.5 + 0.5 * (p - skew) / (1 - skew));
}

double ModelSweep::scaled_span() const {
    const double span = to_scale(scale, high) - to_scale(scale, low);
    return span == 0 ? 1e-30 : span;
}

double ModelSweep::value_at(double position, Swept swept) const {
    const double scaled = to_scale(scale, low) + position * scaled_span();
    const auto bounds = bounds_of(swept);
    if (scale == Scale::reciprocal && scaled >= 0) return bounds.high;
    return std::clamp(from_scale(scale, scaled), bounds.low, bounds.high);
}

void ModelSweep::fields(Fields& fields, Swept swept, int lfos) {
    constexpr int max_harmonics = 512;
    constexpr Bounds any_depth{-1000, 1000};
    constexpr std::array low_keys{"low_hz", "low_ms", "low_gain", "low"};
    constexpr std::array high_keys{"high_hz", "high_ms", "high_gain", "high"};
    fields.whole("lfo", lfo, {0, std::max(lfos - 1.0, 0.0)});
    fields.optional("phase_deg", phase_deg, {-360, 360});
    if (swept == Swept::phase) return;

    fields.choice("scale", scale);
    const double highest = bounds_of(swept).high;
    const Bounds ends{scale == Scale::linear ? -highest : min_scaled_value, highest};
    fields.required(low_keys[static_cast<int>(swept)], low, ends);
    fields.required(high_keys[static_cast<int>(swept)], high, ends);
    fields.optional("skew", skew, {0.01, 0.99});
    if (lfos > 1) fields.whole("second_lfo", second_lfo, {0, lfos - 1.0});
    fields.optional("second_depth", second_depth, any_depth);
    const auto row = [&](Fields& cells, Harmonic& term) {
        const double sidebands = lfos > 1 ? max_harmonic : 0;
        cells.whole("first", term.first, {-max_harmonic, max_harmonic});
        cells.whole("second", term.second, {-sidebands, sidebands});
        cells.required("cosine", term.cosine, any_depth);
        cells.required("sine", term.sine, any_depth);
    };
    fields.list("harmonics", harmonics, 0, max_harmonics, row, false);
}

}  // namespace tvm
