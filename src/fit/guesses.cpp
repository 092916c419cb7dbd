#include "fit/guesses.hpp"

#include <set>

#include "core/statistics.hpp"
#include "fit/follow.hpp"
#include "fit/lfo_phase.hpp"

namespace tvm {
namespace {

constexpr int most_points = 1500;

/// A harmonic above this would be heard as a tone, not as the shape of a sweep.
constexpr double highest_harmonic_hz = 250;

Lfo lfo_of(const MeasuredLfo& lfo) {
    const Shape shape = lfo.shape.value_or(Shape::custom);
    return {lfo.rate_hz, lfo.phase_deg.value_or(0), shape == Shape::custom ? Shape::sine : shape};
}

/// Without the outliers.
Bounds range_of(std::span<const SweptPoint> points) {
    std::vector<double> values;
    for (const auto& point : points) values.push_back(point.value);
    return {quantile(values, 0.03), quantile(values, 0.97)};
}

/// The model with its track through the points.
Model through_points(Model model, std::span<const SweptPoint> points) {
    const Scale scale = usual_scale(model);
    const auto [low, high] = range_of(points);
    auto& sweep = sweep_of(model) = {low, std::max(high, 1.01 * low + 1e-3), scale};
    std::vector<double> times_s;
    std::vector<double> positions;
    for (const auto& [time_s, value] : points) {
        times_s.push_back(time_s);
        positions.push_back(
            std::clamp((to_scale(scale, value) - to_scale(scale, sweep.low)) / sweep.scaled_span(), -1.0, 2.0));
    }
    for (int i = 0; auto& position : model.track.value)
        position = interpolate(times_s, positions, model.track.time_s[i++]);
    return model;
}

}  // namespace

std::vector<SweptPoint> swept_points(const Measurement& measurement, Passage passage) {
    std::vector<SweptPoint> all;
    std::vector<SweptPoint> inside;
    const bool is_gain = measurement.effect == Effect::tremolo;
    for (const auto& point : measurement.evidence.sweep) {
        all.push_back({point.time_s, is_gain ? db_to_amplitude(point.measured) : point.measured});
        const double from_start = point.time_s * measurement.sample_rate_hz - as_double(passage.first);
        if (from_start >= 0 && from_start < as_double(passage.count)) inside.push_back(all.back());
    }
    const auto& chosen = measurement.evidence.tracks_are_folded || size_of(inside) < 30 ? all : inside;
    std::vector<SweptPoint> points;
    for (const int i : spread_indices(size_of(chosen), most_points)) points.push_back(chosen[i]);
    return points;
}

std::vector<SweptPoint> points_of(const Model& model, double middle_s) {
    constexpr int count = 300;
    const double length_s = 3 / std::max(std::ranges::min(model.lfos, {}, &Lfo::rate_hz).rate_hz, 1e-3);
    std::vector<SweptPoint> points;
    for (int i = 0; i < count; ++i) {
        const double time_s = middle_s + length_s * ((i + 0.5) / count - 0.5);
        points.push_back({time_s, swept_at(model, time_s)});
    }
    return points;
}

Model measured_model(const Measurement& measurement, const Material& material) {
    const Effect effect = measurement.effect == Effect::unknown ? Effect::flanger : measurement.effect;
    Model model{.effect = effect, .voices = {{.part = part_for(effect)}}};
    const auto& lfos = measurement.lfos;
    const int used = std::min(size_of(lfos), measurement.voices.size() > 1 ? 1 : 2);
    for (const auto& lfo : std::span(lfos).first(used)) model.lfos.push_back(lfo_of(lfo));
    if (used > 1) {
        sweep_of(model).second_depth =
            std::max(lfos[1].swing.value_or(0) / std::max(lfos[0].swing.value_or(1), 1e-9), 1e-3);
    }
    if (used == 0) {
        const auto [first, count] = material.all();
        model.track = blank_track(material.seconds(first), material.seconds(first + count));
    }
    return model;
}

Model measured_voices(const Measurement& measurement) {
    Model model{.effect = measurement.effect};
    for (const auto& lfo : measurement.lfos) model.lfos.push_back(lfo_of(lfo));
    model.lfos.resize(std::min(size_of(model.lfos), max_lfos));
    for (const auto& voice :
         std::span(measurement.voices).first(std::min(size_of(measurement.voices), max_voices / 2))) {
        const int lfo = std::min(voice.lfo.value_or(0), size_of(model.lfos) - 1);
        const double lead_deg = voice.phase_deg ? wrap(*voice.phase_deg - model.lfos[lfo].phase_deg, 360) : 0;
        model.voices.push_back(
            {{.low = voice.min_ms, .high = voice.max_ms, .lfo = lfo, .phase_deg = lead_deg}, part::Delay()});
    }
    return model;
}

Effect effect_of(const Part& kind, Effect measured) {
    if (std::holds_alternative<part::Delay>(kind)) return sweeps_a_delay(measured) ? measured : Effect::flanger;
    if (std::holds_alternative<part::AllPasses>(kind)) return Effect::phaser;
    return std::holds_alternative<part::Gain>(kind) ? Effect::tremolo : Effect::wah;
}

Scale usual_scale(const Model& model) {
    return model.voices[0].swept() == Swept::frequency ? Scale::log : Scale::linear;
}

double phase_deg_of(std::span<const SweptPoint> points, double rate_hz, Scale scale) {
    std::vector<double> cycles;
    std::vector<double> values;
    for (const auto& [time_s, value] : points) {
        cycles.push_back(rate_hz * time_s);
        values.push_back(to_scale(scale, value));
    }
    return 360 * wrap(-trough_of(cycles, values));
}

std::vector<Scored> fit_shapes(const Model& model, std::span<const SweptPoint> points) {
    if (model.lfos.empty()) return {{through_points(model, points)}};
    const auto [low, high] = range_of(points);
    const double least = std::ranges::min(points, {}, &SweptPoint::value).value;
    std::vector<Scored> fits;
    for (const Shape shape : std::set{model.lfos[0].shape, Shape::sine, Shape::triangle, Shape::rectified_sine,
                                      Shape::inverted_rectified_sine}) {
        for (const Scale scale : {Scale::linear, Scale::log, Scale::reciprocal}) {
            if (scale != Scale::linear && least <= std::max(1e-3 * high, 0.0)) continue;
            Model start = model;
            start.lfos[0].shape = shape;
            const double depth = sweep_of(start).second_depth;
            const double top = std::lerp(to_scale(scale, low), to_scale(scale, high), 1 / (1 + std::abs(depth)));
            sweep_of(start) = {.low = low, .high = from_scale(scale, top), .scale = scale, .second_depth = depth};
            fits.push_back(fit_sweep(start, points));
        }
    }
    std::ranges::stable_sort(fits, {}, &Scored::error);
    return fits;
}

Model with_harmonics(Model model, int order, int sidebands) {
    if (model.lfos.empty()) return model;
    for (auto& voice : model.voices) {
        auto& terms = voice.sweep.harmonics;
        const double rate_hz = model.lfos[voice.sweep.lfo].rate_hz;
        for (int first = 0; first <= order && first * rate_hz < highest_harmonic_hz; ++first) {
            const int reach = voice.sweep.second_depth != 0 ? sidebands * 2 / (first + 2) : 0;
            for (int second = first == 0 ? 1 : -reach; second <= reach; ++second) {
                const auto is_it = [&](const Harmonic& term) { return term.first == first && term.second == second; };
                if (std::ranges::none_of(terms, is_it)) terms.push_back({first, second});
            }
        }
        std::ranges::sort(terms, {}, [](const Harmonic& term) { return std::pair(term.first, term.second); });
    }
    return model;
}

std::vector<Part> usual_chains(std::initializer_list<double> gains) {
    std::vector<Part> chains;
    for (int count = 2; count <= most_stages; count += 2) {
        for (const double gain : gains) {
            chains.emplace_back(part::AllPasses{std::vector<Stage>(count), {.gain = gain}});
        }
    }
    return chains;
}

std::vector<Part> rare_chains(double likely_feedback) {
    std::vector<Part> chains;
    const auto add = [&](const std::vector<Stage>& stages) {
        chains.emplace_back(part::AllPasses{stages});
        if (std::abs(likely_feedback) > 0.3)
            chains.emplace_back(part::AllPasses{stages, {.gain = std::clamp(likely_feedback, -0.7, 0.7)}});
    };
    for (int count = 1; count < most_stages; count += 2) add(std::vector<Stage>(count));
    for (const int swept : {2, 4, 6, 8, 10}) {
        for (const int fixed : {2, 4}) {
            if (swept + fixed > most_stages) continue;
            for (const double fixed_hz : {100.0, 300.0, 900.0, 2700.0}) {
                std::vector<Stage> stages(swept);
                stages.insert(stages.end(), fixed, {.fixed_hz = fixed_hz, .ratio = 0});
                add(stages);
            }
        }
    }
    for (const int count : {4, 6, 12}) {
        for (const double spread : {1.4, 2.5, 6.0}) {
            if (count > 6 && spread > 2) continue;
            std::vector<Stage> stages(count);
            for (int i = 0; i < count; ++i) stages[i].ratio = std::pow(spread, i - (count - 1) / 2.0);
            add(stages);
        }
    }
    return chains;
}

std::vector<Part> other_parts() {
    std::vector<Part> parts{part::Gain(), part::Resonator{1.5}, part::Resonator{6}};
    for (const double gain : {0.0, 0.5, -0.5}) parts.emplace_back(part::Delay{.feedback = {.gain = gain}});
    return parts;
}

}  // namespace tvm
