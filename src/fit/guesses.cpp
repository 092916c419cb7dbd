#include "fit/guesses.hpp"

#include <set>

#include "core/statistics.hpp"
#include "model/filters.hpp"
#include "model/sweep.hpp"

namespace tvm {
namespace {

constexpr int most_points = 1500;

/// A harmonic above this would be heard as a tone, not as the shape of a sweep.
constexpr double highest_harmonic_hz = 250;

void add_chains(std::vector<Chain>& chains, const std::vector<Stage>& stages) {
    for (int half_turns = 1; half_turns < size_of(stages); ++half_turns) chains.push_back({stages, half_turns});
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

Model measured_model(const Measurement& measurement) {
    Model model{.effect = measurement.effect};
    const auto& lfos = measurement.lfos;
    for (const auto& lfo : std::span(lfos).first(std::min(size_of(lfos), 2))) {
        const Shape shape = lfo.shape.value_or(Shape::custom);
        model.lfos.push_back({lfo.rate_hz, lfo.phase_deg.value_or(0), shape == Shape::custom ? Shape::sine : shape});
    }
    if (lfos.size() > 1)
        model.sweep.second_depth = lfos[1].swing.value_or(0) / std::max(lfos[0].swing.value_or(1), 1e-9);
    return model;
}

std::vector<Scored> fit_shapes(const Model& model, std::span<const SweptPoint> points) {
    std::vector<double> values;
    for (const auto& point : points) values.push_back(point.value);
    const double low = quantile(values, 0.03);
    const double high = quantile(values, 0.97);
    std::vector<Scored> fits;
    for (const Shape shape : std::set{model.lfos[0].shape, Shape::sine, Shape::triangle, Shape::rectified_sine,
                                      Shape::inverted_rectified_sine}) {
        for (const Scale scale : {Scale::linear, Scale::log, Scale::reciprocal}) {
            if (scale != Scale::linear && std::ranges::min(values) < 1e-3 * high) continue;
            Model start = model;
            start.lfos[0].shape = shape;
            const double depth = model.sweep.second_depth;
            const double top = std::lerp(to_scale(scale, low), to_scale(scale, high), 1 / (1 + std::abs(depth)));
            start.sweep = {.low = low, .high = from_scale(scale, top), .scale = scale, .second_depth = depth};
            fits.push_back(fit_sweep(start, points));
        }
    }
    std::ranges::stable_sort(fits, {}, &Scored::error);
    return fits;
}

Model with_harmonics(Model model, int order, int sidebands) {
    auto& terms = model.sweep.harmonics;
    for (int first = 0; first <= order && first * model.lfos[0].rate_hz < highest_harmonic_hz; ++first) {
        const int reach = model.lfos.size() > 1 ? sidebands * 2 / (first + 2) : 0;
        for (int second = first == 0 ? 1 : -reach; second <= reach; ++second) {
            const auto is_it = [&](const Harmonic& term) { return term.first == first && term.second == second; };
            if (std::ranges::none_of(terms, is_it)) terms.push_back({first, second});
        }
    }
    std::ranges::sort(terms, {}, [](const Harmonic& term) { return std::pair(term.first, term.second); });
    return model;
}

double Chain::sweep_hz(double notch_hz, int sample_rate_hz) const {
    // A stage delays the phase by 2 atan(notch / g), which falls as g rises: bisect.
    const double notch = prewarp(notch_hz, sample_rate_hz);
    double low = 1e-5;
    double high = 100;
    for (int i = 0; i < 20; ++i) {
        const double g = std::sqrt(low * high);
        double phase = 0;
        for (const auto& stage : stages) {
            phase +=
                2 * std::atan(notch / (stage.ratio > 0 ? stage.ratio * g : prewarp(stage.fixed_hz, sample_rate_hz)));
        }
        (phase > half_turns * pi ? low : high) = g;
    }
    return std::max(std::atan(low) * sample_rate_hz / pi, sweep_bounds(Effect::phaser).low);
}

std::vector<Chain> plain_chains() {
    std::vector<Chain> chains;
    for (int count = 2; count <= most_stages; ++count) {
        add_chains(chains, std::vector<Stage>(count));
    }
    return chains;
}

std::vector<Chain> uneven_chains() {
    std::vector<Chain> chains;
    for (const int swept : {2, 4, 6, 8, 10}) {
        for (const int fixed : {2, 4}) {
            if (swept + fixed > most_stages) continue;
            for (const double fixed_hz : {100.0, 300.0, 900.0, 2700.0}) {
                std::vector<Stage> stages(swept);
                stages.insert(stages.end(), fixed, {.fixed_hz = fixed_hz, .ratio = 0});
                add_chains(chains, stages);
            }
        }
    }
    for (const int count : {4, 6}) {
        for (const double spread : {2.5, 6.0}) {
            std::vector<Stage> stages(count);
            for (int i = 0; i < count; ++i) stages[i].ratio = std::pow(spread, i - (count - 1) / 2.0);
            add_chains(chains, stages);
        }
    }
    return chains;
}

}  // namespace tvm
