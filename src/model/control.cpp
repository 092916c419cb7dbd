#include "model/control.hpp"

#include <limits>

#include "core/error.hpp"

namespace tvm {
namespace {

/// 75 points in a cycle of a 40 Hz LFO, which follow a sine within 0.1 %.
constexpr double control_rate_hz = 3000;

bool has_second_lfo(const Model& model, const ModelSweep& sweep) { return sweep.second_lfo < size_of(model.lfos); }

double position_of(const Model& model, const ModelSweep& sweep, Phases phases) {
    double position = skewed_shape(model.lfos[sweep.lfo].shape, sweep.skew, phases[0]);
    if (sweep.second_depth != 0 && has_second_lfo(model, sweep)) {
        position += sweep.second_depth * shape_value(model.lfos[sweep.second_lfo].shape, phases[1]);
    }
    sweep.for_each_harmonic(phases, [&](int i, double cosine, double sine) {
        position += sweep.harmonics[i].cosine * cosine + sweep.harmonics[i].sine * sine;
    });
    return position;
}

/// Whether one falls while the other rises: they are within 50 degrees of half a cycle apart, or one is upside down.
bool are_opposite(const ModelSweep& a, const ModelSweep& b) {
    const double apart_deg = b.phase_deg - a.phase_deg + (a.scaled_span() * b.scaled_span() < 0 ? 180 : 0);
    return a.lfo == b.lfo && std::abs(wrap_centred(apart_deg, 360)) > 130;
}

void fill_between_knots(int sample_rate_hz, Samples first, std::span<double> control, const auto& value_at) {
    const int step = control_step(sample_rate_hz);
    int within = static_cast<int>((first % step + step) % step);
    Samples knot = first - within;
    double from = value_at(as_double(knot) / sample_rate_hz);
    for (int i = 0; i < size_of(control); within = 0) {
        knot += step;
        const double to = value_at(as_double(knot) / sample_rate_hz);
        const double slope = (to - from) / step;
        for (; within < step && i < size_of(control); ++within) control[i++] = from + slope * within;
        from = to;
    }
}

}  // namespace

Phases phases_at(const Model& model, const ModelSweep& sweep, double time_s) {
    const auto cycles = [&](int lfo) {
        return model.lfos[lfo].cycles_at(time_s) + (lfo == 0 ? model.drift.at(time_s) : 0);
    };
    return {cycles(sweep.lfo) + sweep.phase_deg / 360, has_second_lfo(model, sweep) ? cycles(sweep.second_lfo) : 0};
}

double position_at(const Model& model, const ModelSweep& sweep, double time_s) {
    const double position =
        model.track.empty() ? position_of(model, sweep, phases_at(model, sweep, time_s)) : model.track.at(time_s);
    return sweep.depth * position + (1 - sweep.depth) * sweep.rest;
}

Bounds swept_range(const Model& model, const ModelVoice& voice) {
    constexpr int steps = 256;
    Bounds range{std::numeric_limits<double>::max(), std::numeric_limits<double>::lowest()};
    const auto include = [&](double position) {
        const double value = voice.value_at(position);
        range = {std::min(range.low, value), std::max(range.high, value)};
    };
    for (const double position : model.track.value) include(position);
    if (!model.track.empty()) return range;
    const int second_steps = has_second_lfo(model, voice.sweep) ? 32 : 1;
    for (int i = 0; i < steps; ++i) {
        for (int k = 0; k < second_steps; ++k) {
            include(position_of(model, voice.sweep, {as_double(i) / steps, as_double(k) / second_steps}));
        }
    }
    return range;
}

Model on_track(Model model, Breakpoints track) {
    const ModelSweep first = model.voices[0].sweep;
    for (auto& voice : model.voices) {
        if (voice.swept() == Swept::nothing)
            throw Error("this model moves by itself or with its input's level, and follows no track.");
        if (voice.swept() == Swept::phase) {
            throw Error("a table has no sweep that a track could move. Fit the pedal again with --model circuit.");
        }
        const auto [low, high] = swept_range(model, voice);
        const double least = voice.sweep.scale == Scale::linear ? 0 : min_scaled_value;
        const bool is_opposite = are_opposite(first, voice.sweep);
        voice.sweep = {.low = std::max(low, least), .high = std::max(high, least), .scale = voice.sweep.scale};
        if (is_opposite) std::swap(voice.sweep.low, voice.sweep.high);
    }
    model.lfos.clear();
    model.track = std::move(track);
    return model;
}

int control_step(int sample_rate_hz) { return std::max(round_to_int(sample_rate_hz / control_rate_hz), 1); }

void fill_control(const Model& model, const ModelVoice& voice, int sample_rate_hz, Samples first,
                  std::span<double> control, double nudge) {
    const Swept swept = voice.swept();
    if (swept == Swept::nothing) return;
    fill_between_knots(sample_rate_hz, first, control, [&](double time_s) {
        if (swept == Swept::phase) return phases_at(model, voice.sweep, time_s)[0] + nudge;
        const double value = voice.sweep.value_at(position_at(model, voice.sweep, time_s) + nudge, swept);
        if (swept == Swept::gain || swept == Swept::position) return value;
        return swept == Swept::delay ? value * sample_rate_hz / 1000 : prewarp(value, sample_rate_hz);
    });
}

void fill_position(const Model& model, int sample_rate_hz, Samples first, std::span<double> position) {
    fill_between_knots(sample_rate_hz, first, position,
                       [&](double time_s) { return position_at(model, model.voices[0].sweep, time_s); });
}

}  // namespace tvm
