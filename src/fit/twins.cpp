#include "fit/twins.hpp"

#include <complex>
#include <numeric>

#include "fit/guesses.hpp"

namespace tvm {
namespace {

constexpr std::array twin_scales{Scale::linear, Scale::log};
constexpr int twin_harmonics = 8;

/// How two paths make one sweep.
struct Braid {
    double rate_hz = 0;
    double lead = 0;      // of the second voice, in cycles
    double crossing = 0;  // the first voice is the upper one for half a cycle from this phase on
};

/// Both paths as points of the first voice's sweep.
std::vector<SweptPoint> unbraided(const SurveyedPart& found, const Braid& braid) {
    std::vector<SweptPoint> points;
    for (int i = 0; i < size_of(found.points); ++i) {
        auto [first, second] = std::pair(found.points[i], found.lower_points[i]);
        if (wrap(braid.rate_hz * first.time_s - braid.crossing) >= 0.5) std::swap(first, second);
        second.time_s += braid.lead / braid.rate_hz;
        points.insert(points.end(), {first, second});
    }
    return points;
}

/// What a few harmonics of the rate leave of the points' logarithms.
double roughness(std::span<const SweptPoint> points, double rate_hz) {
    constexpr int order = 5;
    NormalEquations equations(2 * order + 1);
    std::array<double, 2 * order + 1> terms{1};
    for (const auto& [time_s, value] : points) {
        const auto turn = std::polar(1.0, two_pi * rate_hz * time_s);
        auto harmonic = turn;
        for (int k = 1; k <= order; ++k, harmonic *= turn) {
            terms[2 * k - 1] = harmonic.real();
            terms[2 * k] = harmonic.imag();
        }
        equations.add(terms, std::log(value));
    }
    const auto weights = solve(equations.gram, equations.gradient);
    return equations.cost - std::inner_product(weights.begin(), weights.end(), equations.gradient.begin(), 0.0);
}

Braid smoothest_braid(const SurveyedPart& found, double rate_hz, bool are_opposite) {
    constexpr int steps = 24;
    std::vector<Braid> braids;
    for (int lead = are_opposite ? steps / 2 : 1; lead <= steps / 2; ++lead) {
        for (int i = 0; i < steps; ++i) braids.push_back({rate_hz, as_double(lead) / steps, as_double(i) / steps});
    }
    std::vector<double> errors;
    for (const auto& braid : braids) errors.push_back(roughness(unbraided(found, braid), braid.rate_hz));
    return braids[std::ranges::min_element(errors) - errors.begin()];
}

}  // namespace

std::vector<Model> twin_models(Model model, const SurveyedPart& found, bool are_opposite) {
    model.effect = Effect::phaser;
    model.voices[0].part = found.part;
    const Braid braid = smoothest_braid(found, model.lfos[0].rate_hz, are_opposite);
    const auto points = unbraided(found, braid);
    model.lfos = {{braid.rate_hz, phase_deg_of(points, braid.rate_hz, Scale::log)}};
    sweep_of(model).second_depth = 0;
    const auto shapes = fit_shapes(model, points);
    std::vector<Model> models;
    for (const Scale scale : twin_scales) {
        const auto best = std::ranges::find(shapes, scale, [](const Scored& fit) { return sweep_of(fit.model).scale; });
        auto& twins = models.emplace_back(fit_sweep(with_harmonics(best->model, twin_harmonics, 0), points).model);
        twins.voices.push_back(twins.voices[0]);
        twins.voices[1].sweep.phase_deg = 360 * braid.lead;
    }
    return models;
}

}  // namespace tvm
