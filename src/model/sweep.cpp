#include "model/sweep.hpp"

#include "model/filters.hpp"

namespace tvm {
namespace {

/// 75 points in a cycle of a 40 Hz LFO, which follow a sine within 0.1 %.
constexpr double control_rate_hz = 3000;

double control_at(const Model& model, int sample_rate_hz, Samples sample) {
    const double value = swept_value(model, sweep_position(model, as_double(sample) / sample_rate_hz));
    if (model.effect == Effect::tremolo) return value;
    return sweeps_a_delay(model.effect) ? value * sample_rate_hz / 1000 : prewarp(value, sample_rate_hz);
}

}  // namespace

Bounds sweep_bounds(Effect effect) {
    if (effect == Effect::tremolo) return {0, 100};
    return sweeps_a_delay(effect) ? Bounds{0, 500} : Bounds{1, 400'000};
}

double skewed_shape(Shape shape, double skew, double cycles) {
    const double p = wrap(cycles);
    return shape_value(shape, p < skew ? 0.5 * p / skew : 0.5 + 0.5 * (p - skew) / (1 - skew));
}

double sweep_position(const Model& model, double time_s) {
    const auto& lfos = model.lfos;
    const auto& sweep = model.sweep;
    double position = skewed_shape(lfos[0].shape, sweep.skew, lfos[0].cycles_at(time_s));
    if (lfos.size() > 1) position += sweep.second_depth * shape_value(lfos[1].shape, lfos[1].cycles_at(time_s));
    for_each_harmonic(model, time_s, [&](int i, double cosine, double sine) {
        position += sweep.harmonics[i].cosine * cosine + sweep.harmonics[i].sine * sine;
    });
    return position;
}

double scaled_span(const ModelSweep& sweep) {
    const double span = to_scale(sweep.scale, sweep.high) - to_scale(sweep.scale, sweep.low);
    return span == 0 ? 1e-30 : span;
}

double swept_value(const Model& model, double position) {
    const Scale scale = model.sweep.scale;
    const double scaled = to_scale(scale, model.sweep.low) + position * scaled_span(model.sweep);
    const auto bounds = sweep_bounds(model.effect);
    if (scale == Scale::reciprocal && scaled >= 0) return bounds.high;
    return std::clamp(from_scale(scale, scaled), bounds.low, bounds.high);
}

int control_step(int sample_rate_hz) { return std::max(round_to_int(sample_rate_hz / control_rate_hz), 1); }

void fill_control(const Model& model, int sample_rate_hz, Samples first, std::span<double> control) {
    const int step = control_step(sample_rate_hz);
    int within = static_cast<int>((first % step + step) % step);
    Samples knot = first - within;
    double from = control_at(model, sample_rate_hz, knot);
    for (int i = 0; i < size_of(control); within = 0) {
        knot += step;
        const double to = control_at(model, sample_rate_hz, knot);
        const double slope = (to - from) / step;
        for (; within < step && i < size_of(control); ++within) control[i++] = from + slope * within;
        from = to;
    }
}

}  // namespace tvm
