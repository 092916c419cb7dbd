#include "fit/refine.hpp"

#include <algorithm>
#include <tuple>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "model/control.hpp"

namespace tvm {
namespace {

/// A model's errors are no white noise. Against the prior they count as this many independent samples.
constexpr double independent_errors = 300;

/// Keeps a step in an unknown that hardly matters, as a filter far outside the band, within a factor of about 30.
constexpr double core_damping = 0.02;

constexpr int spare_iterations = 6;  // for rejected steps, which are cheap

/// A point's distance from the sweep, in units of `span` on the model's scale.
double deviation(const Model& model, const SweptPoint& point, double span) {
    const auto& sweep = model.voices[0].sweep;
    const double scaled =
        to_scale(sweep.scale, sweep.low) + sweep.scaled_span() * position_at(model, sweep, point.time_s);
    return (scaled - to_scale(sweep.scale, point.value)) / span;
}

double typical_deviation(const Model& model, std::span<const SweptPoint> points, double span) {
    std::vector<double> deviations;
    for (const auto& point : points) deviations.push_back(deviation(model, point, span));
    return robust_deviation(std::move(deviations)) + 1e-6;
}

/// One run under a Cauchy loss as wide as the start's deviations.
Model fit_sweep_once(const Model& start, std::span<const SweptPoint> points) {
    const Unknowns unknowns(start, {.core = false}, points[points.size() / 2].time_s);
    const double span = start.voices[0].sweep.scaled_span();
    const double width = 2.5 * typical_deviation(start, points, span);
    const double prior_weight = square(width / 2.5);
    const auto cost = [&](std::span<const double> values) {
        const auto model = unknowns.model(values);
        double sum = unknowns.prior_cost(values, prior_weight);
        for (const auto& point : points)
            sum += square(width) * std::log1p(square(deviation(model, point, span) / width));
        return sum;
    };
    const auto linearise = [&](std::span<const double> values) {
        const auto model = unknowns.model(values);
        NormalEquations equations(unknowns.size());
        std::vector<double> own(unknowns.moving(0).size());
        std::vector<double> slopes(unknowns.size());
        for (const auto& point : points) {
            unknowns.sweep_slopes(model, 0, point.time_s, own);
            for (int i = 0; i < size_of(own); ++i)
                slopes[unknowns.moving(0)[i]] = own[i] * model.voices[0].sweep.scaled_span() / span;
            const double residual = deviation(model, point, span);
            equations.add(slopes, residual, 1 / (1 + square(residual / width)));
        }
        unknowns.add_prior(values, prior_weight, equations);
        equations.cost = cost(values);
        return equations;
    };
    return unknowns.model(
        minimise({cost, linearise}, unknowns.start(), {.max_iterations = 6, .tolerance = 1e-2}).unknowns);
}

}  // namespace

Scored refine(const Model& start, const Excerpt& excerpt, const RefineOptions& options) {
    if (options.iterations == 0) {
        const Trial trial(start, excerpt, options.linear);
        return {trial.model(), trial.error()};
    }
    const Unknowns unknowns(start, options.freedom, excerpt.middle_s(), excerpt.rates);
    std::optional<Trial> last;  // the solver linearises where it has just taken the cost
    std::vector<double> last_values;
    std::optional<Scored> best;
    double best_cost = 0;
    double prior_weight = 0;
    const auto trial_at = [&](std::span<const double> values) -> const Trial& {
        if (!last || !std::ranges::equal(values, last_values)) {
            last.emplace(unknowns.model(values), excerpt, options.linear);
            last_values.assign(values.begin(), values.end());
        }
        return *last;
    };
    const auto cost = [&](std::span<const double> values) {
        const auto& trial = trial_at(values);
        if (!best) prior_weight = trial.cost() / independent_errors;
        const double total = trial.cost() + unknowns.prior_cost(values, prior_weight);
        if (!best || total < best_cost) {
            best = {trial.model(), trial.error()};
            best_cost = total;
        }
        return total;
    };
    int steps = 0;
    const auto linearise = [&](std::span<const double> values) {
        if (++steps > options.iterations) return NormalEquations(unknowns.size());  // no gradient: the solver stops
        auto equations = trial_at(values).linearise(unknowns, values);
        unknowns.add_prior(values, prior_weight, equations);
        for (int i = 0; i < unknowns.core_size(); ++i) equations.gram[i][i] += core_damping * equations.cost;
        return equations;
    };
    std::ignore = minimise({cost, linearise}, unknowns.start(),
                           {.max_iterations = options.iterations + spare_iterations, .tolerance = options.tolerance});
    return best.value_or(Scored{start, 1});
}

Model place_jumps(Model model, const Excerpt& excerpt, Freedom freedom) {
    if (!has_jumps(model)) return model;
    const Shape shape = model.lfos[0].shape;
    const double middle_s = excerpt.middle_s();
    const double half_s = middle_s - as_double(excerpt.pieces[0].first) / excerpt.sample_rate_hz;
    std::vector<std::function<void(Model&, double)>> moves{
        [&](Model& moved, double cycles) {
            moved.lfos[0].phase_deg = wrap(moved.lfos[0].phase_deg + 360 * cycles, 360);
            if (!freedom.sweep || shape == Shape::square) return;
            const double back = shape == Shape::saw ? -cycles : cycles;  // the ramps stay where they are
            for (auto& voice : moved.voices) {
                std::tie(voice.sweep.low, voice.sweep.high) = std::pair(voice.value_at(back), voice.value_at(1 + back));
            }
        },
        [&](Model& moved, double cycles) {
            auto& lfo = moved.lfos[0];
            lfo.rate_hz = std::max(lfo.rate_hz + cycles / half_s, 0.0);
            lfo.phase_deg = wrap(lfo.phase_deg - 360 * cycles / half_s * middle_s, 360);
        }};
    if (freedom.sweep && shape == Shape::square) {
        moves.emplace_back([](Model& moved, double cycles) {
            for (auto& voice : moved.voices) voice.sweep.skew = std::clamp(voice.sweep.skew + cycles, 0.05, 0.95);
        });
    }
    for (const double reach_cycles : {0.04, 0.008, 0.001}) {
        for (const auto& move : moves) {
            const auto error_at = [&](double cycles) {
                Model moved = model;
                move(moved, cycles);
                return Trial(moved, excerpt, Linear::gain).error();
            };
            const double cycles = minimise(error_at, -reach_cycles, reach_cycles);
            if (error_at(cycles) < error_at(0)) move(model, cycles);
        }
    }
    return model;
}

std::vector<Scored> best_of(std::vector<Scored> candidates, int keep, const Excerpt& excerpt,
                            const RefineOptions& options) {
    const auto refine_one = [&](int i) { candidates[i] = refine(candidates[i].model, excerpt, options); };
    candidates.size() == 1 ? refine_one(0) : parallel_for(size_of(candidates), refine_one);
    std::ranges::stable_sort(candidates, {}, &Scored::error);
    candidates.resize(std::min(keep, size_of(candidates)));
    return candidates;
}

void keep_freed_memory() {
#ifdef __GLIBC__
    constexpr int bytes = 32 << 20;
    mallopt(M_MMAP_THRESHOLD, bytes);
    mallopt(M_TRIM_THRESHOLD, 8 * bytes);
    mallopt(M_TOP_PAD, 2 * bytes);
#endif
}

double swept_at(const Model& model, double time_s) {
    return model.voices[0].value_at(position_at(model, model.voices[0].sweep, time_s));
}

Scored fit_sweep(const Model& start, std::span<const SweptPoint> points) {
    const auto model = start.lfos.empty() ? start : fit_sweep_once(fit_sweep_once(start, points), points);
    std::vector<double> deviations;
    for (const auto& point : points) {
        deviations.push_back(std::abs(swept_at(model, point.time_s) - point.value));
    }
    const double outlier = quantile(deviations, 0.95);
    for (double& deviation : deviations) deviation = std::min(deviation, outlier);
    return {model, mean(deviations)};
}

}  // namespace tvm
