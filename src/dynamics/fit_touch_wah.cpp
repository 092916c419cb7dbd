#include "dynamics/fit_touch_wah.hpp"

#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "dsp/least_squares.hpp"
#include "dynamics/free_envelope.hpp"
#include "dynamics/output_filter.hpp"

namespace tvm::dynamics {
namespace {

using part::TouchWah;

constexpr int wah_rounds = 6;

TouchWah& wah_of(Model& model) { return std::get<TouchWah>(model.voices.front().part); }

std::vector<Free> own_freedom(Model& model) {
    constexpr double stiffness = 0.01;  // a point that the take hardly reaches stays on the curve that it started on
    auto& wah = wah_of(model);
    std::vector<Free> free;
    free_envelope(wah.envelope, free);
    free_unless_zero(wah.lag_ms, any_time, free);
    for (auto& point : wah.points) {
        free.push_back({&point.peak_hz, {20, 20'000, 0.3, true}, stiffness});
        free.push_back({&point.q, {0.2, 100, 0.5, true}, stiffness});
        free.push_back({&point.gain_db, {any_gain_db.low, any_gain_db.high, 3}, stiffness});
    }
    return free;
}

Adjustable mix_range(Model& model, const OutputPath& path) {
    return {-1e6, 1e6, path.source == Source::dry ? db_to_amplitude(wah_of(model).points.front().gain_db) : 1};
}

std::vector<Free> wah_freedom(Model& model) {
    auto free = own_freedom(model);
    free_output_filter(model, free);
    for (auto& path : model.outputs.front().paths) free.push_back({&path.gain, mix_range(model, path)});
    return free;
}

/// The highest level that the wah's envelope reaches.
double top_db_of(const TouchWah& wah, const Material& material) {
    Follower follower;
    follower.tune(wah.envelope, material.sample_rate_hz);
    const double lagging = smoothing_coefficient(wah.lag_ms, material.sample_rate_hz);
    double level = 0;
    double top = 0;
    for (const float sample : material.dry) {
        level += lagging * (follower.level(sample) - level);
        top = std::max(top, level);
    }
    return amplitude_to_db(top);
}

/// About the same curve, through `count` points up to the take's highest level, and closer together towards silence.
Model with_points(Model model, int count, const Material& material) {
    auto& wah = wah_of(model);
    const double top_db = top_db_of(wah, material);
    std::vector<TouchWah::Point> points(count);
    for (int i = 0; i < count; ++i) points[i] = wah.at(top_db + 2 * amplitude_to_db((i + 0.25) / (count - 0.75)));
    wah.points = points;
    return model;
}

/// A sweep between two frequencies, with the best mix of its signals. The stronger of the filter's two comes first.
Candidate guess(TouchWah wah, double quiet_hz, double loud_hz, double top_db, const Material& material) {
    constexpr double q = 3;  // wide enough to overlap the truth from the nearest guess
    wah.points = {{top_db - 40, quiet_hz, q}, {top_db, loud_hz, q}};
    std::vector<float> band(material.dry.size());
    std::vector<float> low(material.dry.size());
    wah.processor(material.sample_rate_hz)->process(material.dry, {}, low, band);
    const Picks& picks = material.training;
    NormalEquations equations(3);
    for (int i = 0; const int n : picks.indices) {
        equations.add(std::array<double, 3>{band[n], low[n], material.dry[n]}, picks.wet[i++]);
    }
    const auto mix = solve(equations.gram, equations.gradient, 1e-6);
    const double left = 1 - std::inner_product(mix.begin(), mix.end(), equations.gradient.begin(), 0.0) / picks.energy;

    const double gain = std::max({std::abs(mix[0]), std::abs(mix[1]), 1e-9});
    for (auto& point : wah.points) point.gain_db = amplitude_to_db(gain);
    Output output{.paths = {{Source::wet, mix[0] / gain}, {Source::loop, mix[1] / gain}, {Source::dry, mix[2]}}};
    if (std::abs(mix[1]) > std::abs(mix[0])) std::swap(output.paths[0], output.paths[1]);
    return {{.effect = Effect::wah, .voices = {{.part = wah}}, .outputs = {output}}, left, left};
}

/// A filter's group delay passes for latency when a pair is lined up. Single taps delay by any fraction of a sample, so
/// they give the latency a derivative.
Model with_best_latency(Model model, const Material& material) {
    constexpr Adjustable any_shift_ms{-4, 4, 0.1};
    auto& output = model.outputs.front();
    output.tap_rate_hz = material.sample_rate_hz;
    Model tapped = model;
    for (auto& path : tapped.outputs.front().paths) path.taps = {std::exchange(path.gain, 0)};
    const auto freedom = [&](Model& other) {
        auto free = own_freedom(other);
        auto& mix = other.outputs.front();
        free.push_back({&mix.first_tap_ms, any_shift_ms});
        for (auto& path : mix.paths) free.push_back({path.taps.data(), mix_range(other, path)});
        return free;
    };
    tapped = adjusted(tapped, freedom, material, 2 * wah_rounds).model;
    const Output& shifted = tapped.outputs.front();
    model.voices = tapped.voices;
    output.latency_ms = 1000 * std::round(shifted.first_tap_ms * output.tap_rate_hz / 1000) / output.tap_rate_hz;
    for (int i = 0; i < size_of(output.paths); ++i) output.paths[i].gain = shifted.paths[i].taps.front();
    return model;
}

}  // namespace

Candidate sketch_touch_wah(const Material& material) {
    constexpr std::array frequencies_hz{160.0, 250.0, 400.0, 630.0, 1000.0, 1600.0, 2500.0, 4000.0};
    constexpr int count = size_of(frequencies_hz);
    constexpr int finalists = 4;
    const TouchWah start{.envelope = {.attack_ms = 5, .release_ms = 150}, .lag_ms = 10};
    const double top_db = top_db_of(start, material);
    std::vector<Candidate> sketches(count * count);
    parallel_for(size_of(sketches), [&](int i) {
        sketches[i] = guess(start, frequencies_hz[i / count], frequencies_hz[i % count], top_db, material);
    });
    std::ranges::stable_sort(sketches, {}, &Candidate::training_error);
    sketches.resize(finalists);
    parallel_for(finalists,
                 [&](int i) { sketches[i] = adjusted(sketches[i].model, wah_freedom, material, wah_rounds); });
    return std::ranges::min(sketches, {}, &Candidate::error);
}

Candidate complete_touch_wah(Candidate best, const Material& material) {
    const auto consider = [&](const Model& model) {
        auto rival = adjusted(model, wah_freedom, material, wah_rounds);
        if (is_clearly_below(rival.error, best.error)) best = std::move(rival);
    };
    consider(with_best_latency(best.model, material));
    consider(with_points(best.model, 4, material));
    consider(with_points(best.model, 8, material));
    consider(with_output_filter(best.model, material.sample_rate_hz));
    return best;
}

}  // namespace tvm::dynamics
