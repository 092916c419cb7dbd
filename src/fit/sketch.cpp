#include "fit/sketch.hpp"

#include <algorithm>
#include <map>

#include "core/parallel.hpp"
#include "model/builtin.hpp"

namespace tvm {
namespace {

constexpr RefineOptions only_score{.iterations = 0};
constexpr RefineOptions briefly{.iterations = 3, .tolerance = 0.03};
constexpr RefineOptions longer{.iterations = 8, .tolerance = 0.02};

/// Equal stages that come this close, -20 dB, leave no room for an uneven chain, which can mimic them and must do
/// clearly better.
constexpr double close_error = 0.01;
constexpr double clearly_better = 0.7;

/// No feedback to speak of, but a fit can raise it.
constexpr double faint_feedback = 0.01;

void append(std::vector<Scored>& to, const std::vector<Scored>& more) { to.insert(to.end(), more.begin(), more.end()); }

Scored candidate(const Model& model, double feedback, const Excerpt& excerpt) {
    return {with_output(with_feedback(model, feedback, excerpt.sample_rate_hz), Detail::rough, excerpt.sample_rate_hz)};
}

/// The model with the two shapes that fit `points` best, and the best scale of each.
std::vector<Scored> likely_shapes(const Model& model, std::span<const SweptPoint> points) {
    auto fits = fit_shapes(model, points);
    const Shape best = fits[0].model.lfos[0].shape;
    const auto other = std::ranges::find_if(fits, [&](const Scored& fit) { return fit.model.lfos[0].shape != best; });
    return {fits[0], *other};
}

/// Feedback moves a notch from where the chain alone would put it, and the track may cover only part of the sweep.
Scored best_nearby(Scored best, const Excerpt& excerpt) {
    const auto consider = [&](auto change) {
        Model model = best.model;
        change(model);
        if (auto scored = refine(model, excerpt, only_score); scored.error < best.error) best = std::move(scored);
    };
    const auto as_most_pedals = [](Model& model) {
        model.lfos[0].shape = Shape::triangle;
        model.sweep.scale = Scale::log;
        model.sweep.skew = 0.5;
    };
    consider(as_most_pedals);
    for (const auto& factors : {std::pair{0.8, 0.8}, {1.25, 1.25}, {0.6, 1}, {0.6, 1}, {1, 0.75}, {1, 1.4}}) {
        consider([&](Model& model) {
            model.sweep.low *= factors.first;
            model.sweep.high *= factors.second;
        });
    }
    consider([&](Model& model) {
        as_most_pedals(model);
        model.sweep.low *= 0.4;
    });
    if (best.model.feedback.gain == faint_feedback) consider([](Model& model) { model.feedback.gain = 0.5; });
    return best;
}

/// Scores every chain with the tracked notch's own sweep. Long chains explain a little of anything and sharp resonances
/// nothing until they are right, so the best of every length are refined, in rounds that each drop most of them.
std::vector<Scored> sketch_chains(const std::vector<Chain>& chains, const Model& notch,
                                  const std::vector<double>& gains, const Excerpt& excerpt) {
    std::vector<Scored> scores(chains.size());
    parallel_for(size_of(chains), [&](int i) {
        Model model = notch;
        model.stages = chains[i].stages;
        model.sweep.low = chains[i].sweep_hz(notch.sweep.low, excerpt.sample_rate_hz);
        model.sweep.high = chains[i].sweep_hz(notch.sweep.high, excerpt.sample_rate_hz);
        std::vector<Scored> loops;
        loops.reserve(gains.size());
        for (const double gain : gains) loops.push_back(candidate(model, gain, excerpt));
        scores[i] = best_of(loops, 1, excerpt, only_score)[0];
    });
    std::ranges::stable_sort(scores, {}, &Scored::error);

    std::vector<Scored> best;
    std::map<std::pair<int, std::ptrdiff_t>, int> taken;
    for (const auto& scored : scores) {
        const auto& stages = scored.model.stages;
        const int wanted = stages.size() % 2 == 0 ? 2 : 1;  // odd chains are rare
        if (taken[{size_of(stages), std::ranges::count(stages, 0.0, &Stage::ratio)}]++ < wanted) best.push_back(scored);
    }
    parallel_for(size_of(best), [&](int i) { best[i] = best_nearby(best[i], excerpt); });
    best = best_of(best_of(best, 6, excerpt, {.iterations = 1}), 4, excerpt, briefly);
    for (auto& scored : best) scored.model = with_harmonics(scored.model, 4, 2);  // or a wrong shape may decide
    best = best_of(best, 2, excerpt, briefly);
    if (best[0].model.stages == best[1].model.stages && best[0].error > 0.9 * best[1].error) best.pop_back();  // twins
    return best_of(best, 2, excerpt, longer);
}

std::vector<Scored> sketch_phaser(const Model& measured, std::span<const SweptPoint> points, const Excerpt& excerpt) {
    // On the reciprocal scale the top of a sweep runs away under a fit, so that scale is left for later.
    auto fits = fit_shapes(measured, points);
    std::erase_if(fits, [](const Scored& fit) { return fit.model.sweep.scale == Scale::reciprocal; });
    const Model& notch = fits[0].model;
    auto best = sketch_chains(plain_chains(), notch, {faint_feedback, 0.55, -0.55}, excerpt);
    if (best[0].error < close_error) return best;
    std::vector gains{faint_feedback};
    if (std::abs(best[0].model.feedback.gain) > 0.3) gains.insert(gains.end(), {0.55, -0.55});
    auto uneven = sketch_chains(uneven_chains(), notch, gains, excerpt);
    std::erase_if(uneven, [&](const Scored& scored) { return scored.error > clearly_better * best[0].error; });
    best.insert(best.begin(), uneven.begin(), uneven.end());
    return best;
}

/// A delay must be right within a fraction of a period of the sound, so its harmonics are fitted to the track first.
std::vector<Scored> sketch_delay(const Model& measured, std::span<const SweptPoint> points, const Excerpt& excerpt) {
    auto shapes = likely_shapes(measured, points);
    const bool has_two = measured.lfos.size() > 1;
    const auto corrected = [&](const Model& model) {
        const auto coarse = fit_sweep(with_harmonics(model, 4, 2), points).model;
        return fit_sweep(with_harmonics(coarse, has_two ? 8 : 16, 3), points);
    };
    shapes.push_back(corrected(shapes[0].model));
    if (has_two) {
        // The slower LFO is seen for few cycles, so its shape is in doubt. It is judged once the faster one is right.
        Model other = shapes.back().model;
        other.lfos[1].shape = other.lfos[1].shape == Shape::triangle ? Shape::sine : Shape::triangle;
        std::erase_if(other.sweep.harmonics, [](const Harmonic& term) { return term.first == 0; });
        shapes.push_back(corrected(fit_sweep(other, points).model));
    }
    std::vector<Scored> best;
    for (const auto& shape : shapes) {
        std::vector<Scored> gains;
        for (const double gain : {faint_feedback, 0.4, -0.4, 0.8, -0.8})
            gains.push_back(candidate(shape.model, gain, excerpt));
        append(best, best_of(gains, 1, excerpt, only_score));
    }
    return best_of(best, 2, excerpt, longer);
}

std::vector<Scored> sketch_gain_or_peak(const Model& measured, std::span<const SweptPoint> points,
                                        const Excerpt& excerpt) {
    std::vector<Scored> candidates;
    for (auto& shape : likely_shapes(measured, points)) {
        for (const double q : measured.effect == Effect::wah ? std::vector{1.5, 6.0} : std::vector{1.0}) {
            shape.model.resonance.q = q;
            candidates.push_back(candidate(shape.model, 0, excerpt));
        }
    }
    return best_of(candidates, 2, excerpt, longer);
}

/// Without a track only the rate is known. The built-in pedals are tried at a grid of phases.
std::vector<Scored> sketch_blindly(const Measurement& measurement, const Excerpt& excerpt) {
    constexpr int phases = 12;
    Model phaser = builtin_pedal(Effect::phaser, Shape::sine);
    phaser.stages.assign(4, {});
    phaser.sweep = {.low = 300, .high = 1500, .scale = Scale::log};
    std::vector<Scored> best;
    for (Model model : {builtin_pedal(Effect::tremolo), builtin_pedal(Effect::wah), phaser}) {
        std::vector<Scored> grid;
        for (int i = 0; i < phases; ++i) {
            model.lfos = {{measurement.lfos[0].rate_hz, 360.0 * i / phases}};
            grid.push_back(candidate(model, 0, excerpt));
        }
        append(best, best_of(grid, 2, excerpt, only_score));
    }
    return best_of(best, 2, excerpt, {.iterations = 20});
}

}  // namespace

Model with_output(Model model, Detail detail, int sample_rate_hz) {
    struct Layout {
        int taps;
        int ahead;
        std::vector<double> low_pass_hz;
    };
    const std::array<Layout, 3> layouts{{{1, 0, {}}, {6, 2, {40, 400}}, {16, 4, {12, 36, 110, 330, 1000, 3000}}}};
    const auto& [taps, ahead, low_pass_hz] = layouts[static_cast<int>(detail)];
    model.output = {.low_pass_hz = low_pass_hz,
                    .tap_rate_hz = as_double(sample_rate_hz),
                    .first_tap_ms = 1000.0 * -ahead / sample_rate_hz};
    for (const Source source : {Source::dry, Source::loop, Source::wet}) {
        // With feedback, the filters of the other two paths can make all that the loop's signal would add.
        if (source == Source::loop && model.effect != Effect::wah) continue;
        model.output.paths.push_back(
            {source, 0, std::vector<double>(taps), std::vector<double>(model.output.low_pass_hz.size())});
    }
    return model;
}

Model with_feedback(Model model, double gain, int sample_rate_hz) {
    const double delay_samples = model.effect == Effect::phaser ? 0.5 : 0.01;
    model.feedback = {};
    if (gain != 0)
        model.feedback = {.gain = gain, .high_pass_hz = {60}, .delay_ms = 1000 * delay_samples / sample_rate_hz};
    return model;
}

std::vector<Scored> sketch(const Measurement& measurement, std::span<const SweptPoint> points, const Excerpt& excerpt) {
    if (measurement.effect == Effect::unknown || size_of(points) < 8) return sketch_blindly(measurement, excerpt);
    const Model measured = measured_model(measurement);
    if (measured.effect == Effect::phaser) return sketch_phaser(measured, points, excerpt);
    return sweeps_a_delay(measured.effect) ? sketch_delay(measured, points, excerpt)
                                           : sketch_gain_or_peak(measured, points, excerpt);
}

}  // namespace tvm
