#include "fit/improve.hpp"

#include <set>
#include <utility>

#include "fit/follow.hpp"
#include "fit/lfo_phase.hpp"
#include "fit/sketch.hpp"
#include "model/control.hpp"
#include "model/filters.hpp"

namespace tvm {
namespace {

/// A richer model must take the error to this fraction, and a plainer one may raise it to that.
constexpr double richer = 0.97;
constexpr double clearly_richer = 0.9;
constexpr double plainer = 1.02;
constexpr double much_plainer = 1.12;

/// Below -60 dB nothing is left to hear, and the ridge decides.
constexpr double negligible_error = 1e-6;

/// A sketch with more than twice the best one's error has never been seen to overtake it.
constexpr double hopeless = 2;

class Search {
public:
    Search(const Excerpt& training, const Excerpt& validation) : training_(training), validation_(validation) {}

    const Model& best() const { return best_.model; }
    Bounds range() const { return swept_range(best(), best().voices[0]); }
    int sample_rate_hz() const { return training_.sample_rate_hz; }

    /// Whether the changed model took the best one's place. One short run shows whether a long one is worth it.
    bool attempt(const Model& changed, double needed) {
        if (needed < 1 && best_.error < negligible_error) return false;
        auto refined = validated(changed, 2);
        const bool is_better =
            best().voices.empty() || refined.error < needed * best_.error + (needed < 1 ? 0 : negligible_error);
        if (is_better && refined.error < 0.9 * best_.error) refined = validated(refined.model, 10);
        if (is_better) best_ = std::move(refined);
        return is_better;
    }

    template <typename Change>
    bool attempt_to(double needed, Change change) {
        Model changed = best();
        change(changed);
        return attempt(changed, needed);
    }

    /// Makes the same change to the loop of each voice, so that twins stay twins.
    template <typename Change>
    bool attempt_in_loops(double needed, Change change) {
        return attempt_to(needed, [&](Model& model) {
            for (auto& voice : model.voices) change(*voice.feedback());
        });
    }

    /// The best model's own sweep, as points.
    std::vector<SweptPoint> points() const { return points_of(best(), training_.middle_s()); }

private:
    Scored validated(const Model& start, int iterations) const {
        auto model = refine(start, training_, {.iterations = iterations, .tolerance = 0.01}).model;
        const double error = Trial(model, validation_, Linear::nothing).error();
        return {std::move(model), error};
    }

    const Excerpt& training_;
    const Excerpt& validation_;
    Scored best_{.error = std::numeric_limits<double>::max()};
};

/// What the sketches carried so that a fit could move it, and the pedal may not have.
void try_equal_stages(Search& search) {
    if (!is_made_of<part::AllPasses>(search.best())) return;
    const auto& stages = stages_of(search.best());
    const auto is_near_first = [&](const Stage& stage) {
        return stage.ratio > 0 && std::abs(std::log(stage.ratio / stages[0].ratio)) < 1;
    };
    if (stages[0].ratio != 1 && std::ranges::all_of(stages, is_near_first)) {
        search.attempt_to(plainer, [](Model& model) {
            double ratio = 1;
            for (auto& stage : stages_of(model))
                ratio *= std::pow(std::exchange(stage.ratio, 1), 1.0 / size_of(stages_of(model)));
            sweep_of(model).low *= ratio;
            sweep_of(model).high *= ratio;
        });
    }
}

void try_plainer_core(Search& search) {
    try_equal_stages(search);
    if (!search.best().voices[0].feedback()) return;
    const auto feedback = [&] { return feedback_of(search.best()); };
    if (feedback().gain != 0 && std::abs(feedback().gain) < 0.1)
        search.attempt_in_loops(much_plainer, [](Feedback& loop) { loop = {}; });
    if (!feedback().high_pass_hz.empty() && feedback().high_pass_hz[0] < 20) {
        search.attempt_in_loops(plainer, [](Feedback& loop) { loop.high_pass_hz.clear(); });
    }
    if (feedback().delay_ms != 0 && std::abs(feedback().delay_ms) * search.sample_rate_hz() / 1000 < 0.3) {
        search.attempt_in_loops(plainer, [](Feedback& loop) { loop.delay_ms = 0; });
    }
}

void try_loop_filters(Search& search) {
    constexpr int most_high_passes = 3;  // the coupling capacitors around a bucket-brigade line
    if (!search.best().voices[0].feedback() || feedback_of(search.best()).gain == 0) return;
    const auto high_passes = [&] { return size_of(feedback_of(search.best()).high_pass_hz); };
    const auto split_high_pass = [](Feedback& loop) {
        auto& filters = loop.high_pass_hz;
        const double highest_hz = std::ranges::max(filters);
        *std::ranges::max_element(filters) = 0.75 * highest_hz;  // their phase shifts add up as before
        filters.push_back(0.25 * highest_hz);
    };
    while (high_passes() > 0 && high_passes() < most_high_passes) {
        if (!search.attempt_in_loops(richer, split_high_pass)) break;
    }
    search.attempt_in_loops(richer, [&](Feedback& loop) {
        const double frequency_hz = std::min(12'000.0, 0.3 * search.sample_rate_hz());
        loop.low_pass_hz = {frequency_hz};
        loop.delay_ms -= 1000 / (two_pi * frequency_hz);  // its own delay
        if (is_made_of<part::AllPasses>(search.best())) loop.delay_ms = std::max(loop.delay_ms, 0.0);
    });
}

void try_richer_core(Search& search) {
    constexpr double parting = 1.1;
    const auto [low, high] = search.range();
    search.attempt_to(richer, [&, low = low, high = high](Model& model) {
        if (auto* line = std::get_if<part::Delay>(&model.voices[0].part)) {
            line->line_loss = {0.03 * std::max(low, 0.1), 0.15 * std::max(low, 0.1)};
        }
        if (auto* filter = std::get_if<part::Resonator>(&model.voices[0].part)) {
            *filter = {2 * filter->q, std::sqrt(low * high) / (2 * filter->q)};
        }
        if (!is_made_of<part::AllPasses>(model)) return;
        // Equal stages have no reason to part, so they start a little apart.
        const auto equal = std::ranges::count(stages_of(model), 1.0, &Stage::ratio);
        if (equal < 2) return;
        for (auto i = equal / 2; i < equal; ++i) stages_of(model)[i].ratio = square(parting);
        sweep_of(model).low /= parting;
        sweep_of(model).high /= parting;
    });
}

/// Harmonics can bend a smooth shape into any other, but they make and remove corners badly.
void try_shapes(Search& search) {
    constexpr int most_shapes = 3;
    const Model old = search.best();
    const auto points = search.points();
    const auto fits = fit_shapes(old, points);
    if (search.attempt(fits[0].model, sweep_of(old).harmonics.empty() ? richer : plainer) ||
        sweep_of(old).harmonics.empty() || old.lfos.size() > 1)
        return;
    std::set tried{old.lfos[0].shape};
    for (const auto& fit : fits) {
        if (size_of(tried) == most_shapes || !tried.insert(fit.model.lfos[0].shape).second) continue;
        search.attempt(fit_sweep(with_harmonics(fit.model, size_of(sweep_of(old).harmonics), 0), points).model, richer);
    }
}

/// Stages that turn the phase far above the band only delay it, and a few low ones do that much like many high ones.
void try_stage_counts(Search& search) {
    constexpr double far_above_hz = 6000;
    const int rate_hz = search.sample_rate_hz();
    for (const int more : {2, -2}) {
        while (is_made_of<part::AllPasses>(search.best()) && search.range().high > far_above_hz) {
            Model model = search.best();
            const auto swept = std::ranges::count(stages_of(model), Stage());
            if (swept + more < 2 || size_of(stages_of(model)) + more > most_stages || stages_of(model)[0] != Stage())
                break;
            std::erase(stages_of(model), Stage());
            stages_of(model).insert(stages_of(model).begin(), swept + more, Stage());
            auto points = search.points();
            for (auto& point : points) {
                const double g = prewarp(point.value, rate_hz) * as_double(swept + more) / as_double(swept);
                point.value = std::atan(g) * rate_hz / pi;
            }
            if (!search.attempt(fit_sweep(with_harmonics(fit_shapes(model, points)[0].model, 4, 2), points).model,
                                richer))
                break;
        }
    }
}

/// The wet path's taps can take over part of the delay, which the loop then adds back. That sounds the same, but the
/// sweep should state the pedal's delay.
void try_whole_delay_in_sweep(Search& search) {
    constexpr double noticeable_ms = 0.03;
    Model model = search.best();
    if (!is_made_of<part::Delay>(model) || std::abs(feedback_of(model).delay_ms) < noticeable_ms ||
        model.lfos.size() > 1)
        return;
    auto points = search.points();
    const double shift_ms = feedback_of(model).delay_ms - 1e-3;  // not quite zero, so that it stays free
    for (auto& point : points) point.value = std::max(point.value + shift_ms, min_scaled_value);
    feedback_of(model).delay_ms -= shift_ms;
    search.attempt(fit_sweep(model, points).model, much_plainer);
}

/// An analog LFO's drift would blur all else. Beside a second LFO it would take over some of that.
void try_drift(Search& search, const Material& material) {
    if (search.best().lfos.size() > 1) return;
    const auto [first, count] = material.whole;
    const auto drift =
        drift_over(material.seconds(first), material.seconds(first + count), search.best().lfos[0].rate_hz);
    if (drift.value.size() > 2) search.attempt_to(clearly_richer, [&](Model& model) { model.drift = drift; });
}

/// The track and the rest by turns. The track has too many points to be fitted with the rest.
void try_tracks(Search& search, const Material& material) {
    constexpr int most_rounds = 3;
    const auto everything = make_excerpt(material.pair, spread_over(material.all(), 8, material.all().count),
                                         {material.weighting, material.warm_up_s});
    for (int round = 0; round < most_rounds; ++round) {
        if (!search.attempt(refine_track(search.best(), everything).model, clearly_richer)) return;
    }
}

/// Raises the order until that stops paying.
void try_harmonics(Search& search, std::initializer_list<std::pair<int, int>> orders) {
    for (const auto& [order, sidebands] : orders) {
        const auto changed = with_harmonics(search.best(), order, sidebands);
        if (sweep_of(changed).harmonics.size() == sweep_of(search.best()).harmonics.size()) continue;
        if (!search.attempt(changed, richer)) return;
    }
}

}  // namespace

Model improve(const std::vector<Scored>& sketches, const Material& material, const Progress& progress) {
    const auto training = material.training();
    const auto validation = material.validation();
    Search search(training, validation);
    progress("Choosing the structure", 0);
    for (const auto& sketch : sketches) {
        if (sketch.error > hopeless * sketches[0].error && !has_jumps(sketch.model)) continue;
        search.attempt(with_output(place_jumps(sketch.model, training), Detail::fine, search.sample_rate_hz()), richer);
    }
    const bool has_lfo = !search.best().lfos.empty();
    const bool has_one_voice = search.best().voices.size() == 1;
    if (!has_lfo) try_tracks(search, material);
    try_plainer_core(search);
    progress("Fitting the sweep", 0.2);
    if (has_lfo) {
        if (has_one_voice) try_stage_counts(search);
        try_harmonics(search, {{8, 3}});
        try_drift(search, material);
        if (has_one_voice) try_shapes(search);
    }
    progress("Fitting the filters", 0.5);
    if (has_one_voice && !is_made_of<part::Gain>(search.best())) try_richer_core(search);
    try_loop_filters(search);
    progress("Refining the sweep", 0.75);
    if (!has_lfo) {
        try_tracks(search, material);
    } else if (sweep_of(search.best()).second_depth != 0) {
        try_harmonics(search, {{8, 4}, {8, 6}});
    } else if (has_one_voice) {
        try_whole_delay_in_sweep(search);
        try_harmonics(search, {{16, 0}, {24, 0}, {max_harmonic, 0}});
    }
    try_plainer_core(search);
    if (has_jumps(search.best())) search.attempt(place_jumps(search.best(), training), 1);
    search.attempt(with_output(search.best(), Detail::bare, search.sample_rate_hz()), plainer);
    return search.best();
}

}  // namespace tvm
