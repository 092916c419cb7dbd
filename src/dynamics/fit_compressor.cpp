#include "dynamics/fit_compressor.hpp"

#include <optional>
#include <utility>

#include "core/parallel.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/vector.hpp"
#include "dynamics/free_envelope.hpp"
#include "dynamics/output_filter.hpp"

namespace tvm::dynamics {
namespace {

using part::Compressor;

constexpr int few_rounds = 3;
constexpr int many_rounds = 8;
constexpr double exact_error = 1e-7;  // leaves nothing for an extra to explain
constexpr Adjustable any_level{any_gain_db.low, any_gain_db.high, 3};

std::vector<Free> filtered_compressor_freedom(Model& model) {
    auto free = compressor_freedom(model);
    free_output_filter(model, free);
    return free;
}

Model with_best_make_up(Model model, const Material& material) {
    const double gain = material.training.best_gain(material.play(model));
    compressor_of(model).make_up_db += amplitude_to_db(gain);
    if (gain < 0) scale_first_path(model, -1);
    return model;
}

/// The same sound, with the filter's gain on this music moved into the make-up.
Model with_neutral_filter(Model model, const Material& material) {
    Model filter = model;
    compressor_of(filter) = {.ratio = 1};
    compressor_of(filter).lookahead_ms = compressor_of(model).lookahead_ms;
    const double gain = std::sqrt(energy(material.play(filter)) / energy(material.dry));
    scale_first_path(model, 1 / gain);
    compressor_of(model).make_up_db += amplitude_to_db(gain);
    return model;
}

/// The output stays where it is, and the detector hears the input earlier.
Model looking_ahead(Model model, double time_ms, int sample_rate_hz) {
    time_ms = 1000 * std::round(time_ms * sample_rate_hz / 1000) / sample_rate_hz;
    compressor_of(model).lookahead_ms = time_ms;
    model.outputs.front().latency_ms = -time_ms;
    return model;
}

/// A delay is a whole number of samples and has no derivative, so it is searched for, if a little of it helps.
Candidate with_best_lookahead(Candidate best, const Material& material) {
    constexpr double first_try_ms = 0.5;
    const auto tried = [&](double time_ms) {
        return adjusted(looking_ahead(best.model, time_ms, material.sample_rate_hz), compressor_freedom, material, 2);
    };
    if (compressor_of(best.model).lookahead_ms == 0) {
        auto rival = tried(first_try_ms);
        if (!is_clearly_below(rival.error, best.error)) return best;
        best = std::move(rival);
    }
    const auto error_at = [&](double root_ms) {
        const auto rival = tried(square(root_ms));
        if (rival.training_error < best.training_error) best = rival;
        return rival.training_error;
    };
    std::ignore = minimise(error_at, 0, std::sqrt(Compressor::longest_lookahead_ms) - 0.1);
    return best;
}

/// Each gives whether it changed anything.
using Change = bool (*)(Compressor&);

bool give(double& value, double start) {
    if (value != 0) return false;
    value = start;
    return true;
}

constexpr auto extras = std::to_array<Change>({
    [](Compressor& part) { return add_slow_part(part.envelope); },
    [](Compressor& part) { return give(part.envelope.high_pass_hz, 60); },
    [](Compressor& part) { return give(part.dry_share, 0.1); },
});

constexpr auto simplifications = std::to_array<Change>({
    [](Compressor& part) { return std::exchange(part.envelope.slow_share, 0) != 0; },
    [](Compressor& part) { return std::exchange(part.envelope.high_pass_hz, 0) != 0; },
    [](Compressor& part) { return std::exchange(part.dry_share, 0) != 0; },
    [](Compressor& part) { return std::exchange(part.knee_db, 0) != 0; },
    [](Compressor& part) { return std::exchange(part.envelope.rms_ms, 0) != 0; },
});

std::optional<Candidate> changed(Model model, Change change, const Material& material) {
    if (!change(compressor_of(model))) return std::nullopt;
    return adjusted(std::move(model), compressor_freedom, material, few_rounds + 1);
}

/// Lets attack and release act on each quantity in turn. The best two go on.
Candidate with_best_smoothing(const Model& start, const Material& material) {
    std::vector<Candidate> rivals(names_of<Smoothed>.size());
    parallel_for(size_of(rivals), [&](int i) {
        Model model = start;
        compressor_of(model).smoothed = static_cast<Smoothed>(i);
        rivals[i] = adjusted(with_best_make_up(model, material), compressor_freedom, material, few_rounds + 1);
    });
    std::ranges::stable_sort(rivals, {}, &Candidate::error);
    rivals.resize(2);
    for (auto& rival : rivals) rival = adjusted(rival.model, compressor_freedom, material, many_rounds);
    return std::ranges::min(rivals, {}, &Candidate::error);
}

Candidate with_best_filter(const Candidate& best, const Material& material) {
    return adjusted(with_output_filter(best.model, material.sample_rate_hz), filtered_compressor_freedom, material, 1);
}

/// Whether the rival was clearly better, and has taken the place of `best`.
bool replace(Candidate& best, const std::optional<Candidate>& rival, const Material& material) {
    if (!rival || !is_clearly_below(rival->error, best.error)) return false;
    best = adjusted(rival->model, compressor_freedom, material, many_rounds);
    return true;
}

}  // namespace

Compressor& compressor_of(Model& model) { return std::get<Compressor>(model.voices.front().part); }

std::vector<Free> compressor_freedom(Model& model) {
    auto& part = compressor_of(model);
    std::vector<Free> free{
        {&part.ratio, {1, 100, 0.4, true}}, {&part.threshold_db, any_level}, {&part.make_up_db, any_level}};
    free_envelope(part.envelope, free);
    free_unless_zero(part.knee_db, {0, 60, 5}, free);
    free_unless_zero(part.dry_share, {0, 1, 0.2}, free);
    return free;
}

Candidate fit_still(const Material& material) {
    const Model wire{.effect = Effect::compressor,
                     .voices = {{.part = Compressor{.ratio = 1, .threshold_db = any_level.high}}},
                     .outputs = {{.paths = {{.source = Source::wet, .gain = 1}}}}};
    const auto plain = scored(with_best_make_up(wire, material), material);
    const auto filter_alone = [](Model& model) {
        std::vector<Free> free;
        free_output_filter(model, free);
        return free;
    };
    auto filtered = adjusted(with_output_filter(plain.model, material.sample_rate_hz), filter_alone, material, 1);
    // A filter also takes up a little of a compressor's error, where loud notes are duller than quiet ones.
    return is_clearly_below(1.5 * filtered.error, plain.error) ? filtered : plain;
}

Candidate sketch_compressor(const Candidate& still, const Material& material) {
    Model start = still.model;
    compressor_of(start) = {.ratio = 2.5,
                            .threshold_db = material.level_db(0.5),
                            .knee_db = 6,
                            .make_up_db = compressor_of(start).make_up_db,
                            .envelope = {.rms_ms = 1, .attack_ms = 8, .release_ms = 120}};
    auto best = with_best_smoothing(start, material);
    // A tone control, or half a sample of latency, can hide which smoothing is right.
    const double unfiltered_error = best.error;
    if (best.error > exact_error && replace(best, with_best_filter(best, material), material) &&
        best.error < unfiltered_error / 2) {
        replace(best, with_best_smoothing(best.model, material), material);
    }
    return best;
}

Candidate complete_compressor(Candidate best, const Material& material) {
    constexpr int most_passes = 3;
    for (int pass = 0; pass < most_passes && best.error > exact_error; ++pass) {
        const double before = best.error;
        bool has_grown = replace(best, with_best_lookahead(best, material), material);
        for (const Change extra : extras) has_grown |= replace(best, changed(best.model, extra, material), material);
        if (has_grown) replace(best, with_best_smoothing(best.model, material), material);
        if (best.error > before / 2) break;
    }
    for (const Change simplification : simplifications) {
        const auto simpler = changed(best.model, simplification, material);
        if (!simpler) continue;
        // A blend with a higher ratio can mimic any compressor a little better, and would hide its ratio.
        const bool drops_blend = compressor_of(best.model).dry_share > 0 &&
                                 std::get<Compressor>(simpler->model.voices[0].part).dry_share == 0;
        if (!is_clearly_below((drops_blend ? 1.5 : 1) * best.error, simpler->error)) best = *simpler;
    }
    best = adjusted(best.model, filtered_compressor_freedom, material, few_rounds);
    return scored(with_neutral_filter(best.model, material), material);
}

}  // namespace tvm::dynamics
