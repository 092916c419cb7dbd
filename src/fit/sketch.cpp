#include "fit/sketch.hpp"

#include <algorithm>
#include <set>

#include "core/statistics.hpp"
#include "fit/twins.hpp"

namespace tvm {
namespace {

constexpr RefineOptions only_score{.iterations = 0};
constexpr RefineOptions briefly{.iterations = 3, .tolerance = 0.03};
constexpr RefineOptions longer{.iterations = 8, .tolerance = 0.02};

/// A rarer structure can mimic a usual one, so it must take the error to this fraction.
constexpr double clearly_better = 0.6;

void append(std::vector<Scored>& to, const std::vector<Scored>& more) { to.insert(to.end(), more.begin(), more.end()); }

/// Puts the clearly better of `rare` first.
void let_compete(std::vector<Scored>& usual, std::vector<Scored> rare) {
    std::erase_if(
        rare, [&](const Scored& scored) { return !usual.empty() && scored.error > clearly_better * usual[0].error; });
    usual.insert(usual.begin(), rare.begin(), rare.end());
}

bool is_poor(const std::vector<Scored>& best) { return best.empty() || best[0].error > poor_esr; }
bool is_close(const std::vector<Scored>& best) { return !best.empty() && best[0].error < close_error; }

/// The model with a rough output and, if it can have one, a loop whose gain, high-pass and delay a fit can move.
Scored candidate(Model model, double feedback, const Excerpt& excerpt) {
    const bool is_phaser = is_made_of<part::AllPasses>(model);
    if (model.voices[0].feedback() && (is_phaser || model.voices.size() == 1)) {
        for (auto& voice : model.voices) {
            *voice.feedback() = {.gain = feedback == 0 ? faint_feedback : feedback,
                                 .high_pass_hz = {60},
                                 .delay_ms = 1000 * (is_phaser ? 0.5 : 0.01) / excerpt.sample_rate_hz};
        }
    }
    return {with_output(std::move(model), Detail::rough, excerpt.sample_rate_hz)};
}

/// The model with the two shapes that fit `points` best, and the best scale of each.
std::vector<Scored> likely_shapes(const Model& model, std::span<const SweptPoint> points) {
    auto fits = fit_shapes(model, points);
    if (model.lfos.empty()) return fits;
    const Shape best = fits[0].model.lfos[0].shape;
    const auto other = std::ranges::find_if(fits, [&](const Scored& fit) { return fit.model.lfos[0].shape != best; });
    return {fits[0], *other};
}

/// The measured LFOs around a surveyed part, with a smooth first LFO at the phase of the survey's path.
Model surveyed_model(Model measured, const SurveyedPart& found) {
    measured.voices[0].part = found.part;
    measured.effect = effect_of(found.part, measured.effect);
    if (measured.lfos.empty() || has_jumps(measured)) return measured;
    measured.lfos[0].phase_deg = phase_deg_of(found.points, measured.lfos[0].rate_hz, usual_scale(measured));
    return measured;
}

double first_rate_hz(const Model& model) { return model.lfos.empty() ? 0 : model.lfos[0].rate_hz; }

/// The few chains that the survey likes best, each with its best feedback, in rounds that each drop some.
std::vector<Scored> sketch_chains(const std::vector<Part>& chains, const Model& measured, const Material& material,
                                  const Excerpt& excerpt) {
    constexpr int most_chains = 4;
    constexpr double far_behind = 3;
    const auto surveyed = survey_parts(chains, material, first_rate_hz(measured));
    std::vector<Scored> best;
    std::set<std::tuple<int, std::ptrdiff_t, bool>> seen;
    for (const auto& found : surveyed) {
        const auto& [stages, feedback] = std::get<part::AllPasses>(found.part);
        if (size_of(seen) == most_chains || found.error > far_behind * surveyed[0].error) break;
        if (!seen.emplace(size_of(stages), std::ranges::count(stages, 0.0, &Stage::ratio), feedback.gain < 0).second)
            continue;
        // On the reciprocal scale the top of a sweep runs away under a fit, so that scale is left for later.
        auto fits = fit_shapes(surveyed_model(measured, found), found.points);
        std::erase_if(fits, [](const Scored& fit) { return sweep_of(fit.model).scale == Scale::reciprocal; });
        const auto corrected =
            fit_sweep(with_harmonics(fits[0].model, 4, 2), found.points);  // or a wrong shape may decide
        best.push_back(candidate(corrected.model, feedback.gain, excerpt));
    }
    return best_of(best_of(best, 2, excerpt, briefly), 2, excerpt, longer);
}

/// The two chains that the survey likes best as twins. Twins that are half a cycle apart sound the same twice in it, so
/// their rate is half the measured one. An odd shape fits on any scale, and then keeps the linear one.
Sketches sketch_twins(Model measured, Material material) {
    const auto surveyed = survey_twins(usual_chains({0, 0.5, -0.5}), material, first_rate_hz(measured));
    Sketches best{{}, material};
    for (const bool are_opposite : {false, true}) {
        if (are_opposite) material.rates[0].rate_hz = measured.lfos[0].rate_hz /= 2;
        const auto excerpt = material.glimpses();
        for (const auto& found : std::span(surveyed).first(2)) {
            std::vector<Scored> models;
            for (const auto& model : twin_models(measured, found, are_opposite))
                let_compete(models,
                            {refine(candidate(model, feedback_of(model).gain, excerpt).model, excerpt, longer)});
            if (best.models.empty() || models[0].error < best.models[0].error) best = {{models[0]}, material};
        }
    }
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
    if (!measured.lfos.empty()) shapes.push_back(corrected(shapes[0].model));
    if (has_two) {
        // The slower LFO is seen for few cycles, so its shape is in doubt. It is judged once the faster one is right.
        Model other = shapes.back().model;
        other.lfos[1].shape = other.lfos[1].shape == Shape::triangle ? Shape::sine : Shape::triangle;
        std::erase_if(sweep_of(other).harmonics, [](const Harmonic& term) { return term.first == 0; });
        shapes.push_back(corrected(fit_sweep(other, points).model));
    }
    std::vector<Scored> best;
    for (const auto& shape : shapes) {
        std::vector<Scored> gains;
        for (const double gain : {0.0, 0.4, -0.4, 0.8, -0.8}) gains.push_back(candidate(shape.model, gain, excerpt));
        append(best, best_of(gains, 1, excerpt, only_score));
    }
    return best_of(best, 2, excerpt, longer);
}

/// Each LFO in turn tries a sine and a triangle.
std::vector<Scored> sketch_voices(const Measurement& measurement, const Excerpt& excerpt) {
    auto best = refine(candidate(measured_voices(measurement), 0, excerpt).model, excerpt, briefly);
    for (int lfo = 0; lfo < size_of(best.model.lfos); ++lfo) {
        Model other = best.model;
        other.lfos[lfo].shape = other.lfos[lfo].shape == Shape::triangle ? Shape::sine : Shape::triangle;
        best = std::ranges::min(best, refine(other, excerpt, briefly), {}, &Scored::error);
    }
    return {refine(best.model, excerpt, longer)};
}

std::vector<Scored> sketch_gain_or_peak(const Model& measured, std::span<const SweptPoint> points,
                                        const Excerpt& excerpt) {
    std::vector<Scored> candidates;
    for (auto& shape : likely_shapes(measured, points)) {
        auto* resonator = std::get_if<part::Resonator>(&shape.model.voices[0].part);
        for (const double q : resonator ? std::vector{1.5, 6.0} : std::vector{1.0}) {
            if (resonator) resonator->q = q;
            candidates.push_back(candidate(shape.model, 0, excerpt));
        }
    }
    return best_of(candidates, 2, excerpt, longer);
}

/// What the analysis named and tracked.
std::vector<Scored> sketch_as_measured(const MeasuredPair& recording, const Material& material,
                                       const Excerpt& excerpt) {
    const auto& measurement = recording.measurement;
    const Model measured = measured_model(measurement, material);
    if (measurement.effect == Effect::phaser) return sketch_chains(usual_chains(), measured, material, excerpt);
    if (measurement.voices.size() > 1 && !measurement.lfos.empty()) return sketch_voices(measurement, excerpt);
    auto points = swept_points(measurement, material.all());
    if (measurement.effect == Effect::unknown || size_of(points) < least_points) return {};
    if (!sweeps_a_delay(measurement.effect)) return sketch_gain_or_peak(measured, points, excerpt);
    if (measurement.effect == Effect::vibrato) {
        const double more_ms =
            1000 * (recording.latency_samples - as_double(material.latency)) / excerpt.sample_rate_hz;
        for (auto& point : points) point.value += more_ms;
    }
    return sketch_delay(measured, points, excerpt);
}

/// A surveyed delay that passes zero gets a dry path that is late by as much, and material that is as much ahead. Its
/// notches pass twice in a cycle, so the measured rate may be double the LFO's.
Sketches sketch_surveyed_delay(Model measured, SurveyedPart found, Material material) {
    constexpr double margin_ms = 0.3;
    std::vector<double> delays_ms;
    for (const auto& point : found.points) delays_ms.push_back(point.value);
    const double shortest_ms = quantile(delays_ms, 0.05);
    const int ahead = shortest_ms < -margin_ms / 2 ? material.pair.samples((margin_ms - 1.1 * shortest_ms) / 1000) : 0;
    const double ahead_ms = 1000 * material.seconds(ahead);
    for (auto& point : found.points) point.value += ahead_ms;
    measured.outputs = {{.paths = {{.delay_ms = ahead_ms}}}};
    material.pair = material.pair.delayed(-ahead);
    material.latency -= ahead;
    material.warm_up_s = std::max(material.warm_up_s, 0.015 * (quantile(delays_ms, 0.95) + ahead_ms));
    if (ahead > 0 && !measured.lfos.empty()) {
        Model halved = measured;
        halved.lfos[0].rate_hz /= 2;
        const auto misfit = [&](const Model& model) {
            return fit_shapes(surveyed_model(model, found), found.points)[0].error;
        };
        if (misfit(halved) < misfit(measured)) {
            measured = halved;
            material.rates[0].rate_hz /= 2;
        }
    }
    return {sketch_delay(surveyed_model(measured, found), found.points, material.glimpses()), material};
}

/// The analysis may have followed the wrong thing, or named the wrong effect, and the pedal may be a rare one.
Sketches look_further(Sketches best, const Measurement& measurement, bool keeps_effect) {
    auto& [models, material] = best;
    const Effect effect = measurement.effect;
    const Model measured = measured_model(measurement, material);
    const auto excerpt = material.glimpses();
    if (!keeps_effect && effect != Effect::phaser && is_poor(models)) {
        let_compete(models, sketch_chains(usual_chains(), measured, material, excerpt));
    }
    const auto is_doubtful_phaser = [&] {
        return !best.models.empty() && is_made_of<part::AllPasses>(best.models[0].model) && !is_close(best.models);
    };
    if (is_doubtful_phaser()) {
        let_compete(models, sketch_chains(rare_chains(feedback_of(models[0].model).gain), measured, material, excerpt));
    }
    if (is_doubtful_phaser() && !measured.lfos.empty()) {
        if (auto twins = sketch_twins(measured, material); twins.models[0].error < clearly_better * models[0].error)
            return twins;
    }
    auto parts = other_parts();
    std::erase_if(parts, [&](const Part& kind) { return keeps_effect && effect_of(kind, effect) != effect; });
    if (parts.empty() || !is_poor(models)) return best;
    const auto found = survey_parts(parts, material, first_rate_hz(measured))[0];
    if (!std::holds_alternative<part::Delay>(found.part)) {
        let_compete(models, sketch_gain_or_peak(surveyed_model(measured, found), found.points, excerpt));
        return best;
    }
    auto delay = sketch_surveyed_delay(measured, found, material);
    return models.empty() || delay.models[0].error < clearly_better * models[0].error ? delay : best;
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
    Output output{.low_pass_hz = low_pass_hz,
                  .tap_rate_hz = as_double(sample_rate_hz),
                  .first_tap_ms = 1000.0 * -ahead / sample_rate_hz};
    OutputPath path{.taps = std::vector<double>(taps), .low_pass_gains = std::vector<double>(low_pass_hz.size())};
    output.paths.push_back(path);
    if (!model.outputs.empty()) output.paths[0].delay_ms = model.outputs[0].paths[0].delay_ms;
    for (; path.voice < size_of(model.voices); ++path.voice) {
        // With feedback, the filters of the other two paths can make all that the loop's signal would add.
        path.source = Source::loop;
        if (is_made_of<part::Resonator>(model)) output.paths.push_back(path);
        path.source = Source::wet;
        output.paths.push_back(path);
    }
    model.outputs = {output};
    return model;
}

Sketches sketch(const MeasuredPair& recording, const std::vector<Material>& line_ups, bool keeps_effect) {
    constexpr double better_line_up = 0.8;
    constexpr double beyond_doubt = 1e-3;
    Sketches best{{}, line_ups[0]};
    for (const auto& material : line_ups) {
        auto models = sketch_as_measured(recording, material, material.glimpses());
        if (best.models.empty() || models[0].error < better_line_up * best.models[0].error) best = {models, material};
        if (!best.models.empty() && best.models[0].error < beyond_doubt) break;
    }
    return is_close(best.models) ? best : look_further(best, recording.measurement, keeps_effect);
}

}  // namespace tvm
