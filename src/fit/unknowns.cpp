#include "fit/unknowns.hpp"

#include <algorithm>
#include <utility>

#include "model/sweep.hpp"

namespace tvm {
namespace {

constexpr double harmonic_deviation = 0.05;  // of the fundamental, in positions; it falls with the order
constexpr double core_deviation = 2;         // on the logistic curve's axis
constexpr double least_skew = 0.05;

/// An end of the sweep, from its place on the scale.
double end_from_scale(const Model& model, double scaled) {
    const Scale scale = model.sweep.scale;
    const double highest = sweep_bounds(model.effect).high;
    if (scale == Scale::reciprocal && scaled >= 0) return highest;
    return std::clamp(from_scale(scale, scaled), scale == Scale::linear ? -highest : min_scaled_value, highest);
}

}  // namespace

Unknowns::Unknowns(Model start, Freedom freedom, double middle_s)
    : start_(std::move(start)), freedom_(freedom), middle_s_(middle_s) {
    if (freedom_.core) add_core();
    for (int i = 0; const auto& lfo : start_.lfos) {
        add(wrap(lfo.cycles_at(middle_s_)));
        if (i++ < freedom_.rates) add(lfo.rate_hz);
    }
    if (!freedom_.sweep) return;
    const auto& sweep = start_.sweep;
    add(to_scale(sweep.scale, sweep.low));
    add(to_scale(sweep.scale, sweep.high));
    if (has_skew()) add(sweep.skew, 0.1);
    if (start_.lfos.size() > 1) add(sweep.second_depth);
    for (const auto& term : sweep.harmonics) {
        const double deviation = harmonic_deviation / (std::abs(term.first) + std::abs(term.second));
        add(term.cosine, deviation);
        add(term.sine, deviation);
    }
}

bool Unknowns::has_skew() const { return !has_jumps(start_.lfos[0].shape); }

void Unknowns::add(double value, double deviation) {
    start_values_.push_back(value);
    precisions_.push_back(deviation > 0 ? 1 / square(deviation) : 0);
}

void Unknowns::add_bounded(Bounded bounded) {
    const double value = *bounded.places(start_).front();
    if (value == 0) return;
    const Scale scale = bounded.is_logarithmic ? Scale::log : Scale::linear;
    const double low = to_scale(scale, bounded.low);
    const double fraction =
        std::clamp((to_scale(scale, value) - low) / (to_scale(scale, bounded.high) - low), 1e-4, 0.9999);
    add(std::log(fraction / (1 - fraction)), core_deviation);
    core_.push_back(std::move(bounded));
}

/// Each run of equal stages has one unknown, except the first swept one: the sweep's ends stand for that.
void Unknowns::add_stages() {
    const auto& stages = start_.stages;
    bool has_reference = false;
    for (int first = 0, end = 0; first < size_of(stages); first = end) {
        while (end < size_of(stages) && stages[first] == stages[end]) ++end;
        const bool is_swept = stages[first].ratio > 0;
        if (is_swept && !std::exchange(has_reference, true)) continue;
        const auto member = is_swept ? &Stage::ratio : &Stage::fixed_hz;
        const auto places = [=](Model& model) {
            std::vector<double*> run;
            for (int i = first; i < end; ++i) run.push_back(&(model.stages[i].*member));
            return run;
        };
        add_bounded({places, is_swept ? 0.002 : 5, is_swept ? 500 : 100'000.0, true});
    }
}

void Unknowns::add_core() {
    add_stages();
    const auto add_one = [&](auto place, double low, double high, bool is_logarithmic) {
        add_bounded({[=](Model& model) { return std::vector{place(model)}; }, low, high, is_logarithmic});
    };
    add_one([](Model& model) { return &model.feedback.gain; }, -max_feedback, max_feedback, false);
    add_one([](Model& model) { return &model.feedback.delay_ms; }, start_.effect == Effect::phaser ? 0 : -0.5, 0.5,
            false);
    for (int i = 0; i < size_of(start_.feedback.high_pass_hz); ++i) {
        add_one([i](Model& model) { return &model.feedback.high_pass_hz[i]; }, 0.5, 10'000, true);
    }
    for (int i = 0; i < size_of(start_.feedback.low_pass_hz); ++i) {
        add_one([i](Model& model) { return &model.feedback.low_pass_hz[i]; }, 100, 200'000, true);
    }
    add_one([](Model& model) { return &model.line_loss.linear_ms; }, 0, 20, false);
    add_one([](Model& model) { return &model.line_loss.quadratic_ms; }, 0, 20, false);
    if (start_.effect != Effect::wah) return;
    add_one([](Model& model) { return &model.resonance.q; }, 0.1, 1000, true);
    add_one([](Model& model) { return &model.resonance.bandwidth_hz; }, 0.1, 20'000, true);
}

Model Unknowns::model(std::span<const double> values) const {
    Model model = start_;
    const double* next = values.data();
    for (const auto& [places, low, high, is_logarithmic] : core_) {
        const double fraction = 1 / (1 + std::exp(-*next++));
        const double value = is_logarithmic ? low * std::pow(high / low, fraction) : std::lerp(low, high, fraction);
        for (double* place : places(model)) *place = value;
    }
    for (int i = 0; auto& lfo : model.lfos) {
        const double cycles = *next++;
        if (i++ < freedom_.rates) lfo.rate_hz = std::clamp(*next++, 0.0, max_lfo_rate_hz);
        lfo.phase_deg = 360 * wrap(cycles - lfo.rate_hz * middle_s_);
    }
    if (!freedom_.sweep) return model;
    auto& sweep = model.sweep;
    sweep.low = end_from_scale(model, *next++);
    sweep.high = end_from_scale(model, *next++);
    if (has_skew()) sweep.skew = std::clamp(*next++, least_skew, 1 - least_skew);
    if (model.lfos.size() > 1) sweep.second_depth = *next++;
    for (auto& term : sweep.harmonics) {
        term.cosine = *next++;
        term.sine = *next++;
    }
    return model;
}

void Unknowns::sweep_slopes(const Model& model, double time_s, std::span<double> slopes) const {
    const auto& sweep = model.sweep;
    const int lfos = size_of(model.lfos);
    std::array<double, 2> shapes{};
    std::array<double, 2> by_phase{};
    for (int i = 0; i < lfos; ++i) {
        const auto& lfo = model.lfos[i];
        const auto shape_at = [&](double cycles) { return skewed_shape(lfo.shape, i == 0 ? sweep.skew : 0.5, cycles); };
        constexpr double half = 1e-7;
        const double cycles = lfo.cycles_at(time_s);
        shapes[i] = shape_at(cycles);
        by_phase[i] = (shape_at(cycles + half) - shape_at(cycles - half)) / (2 * half);
        if (std::abs(by_phase[i]) * half > 0.1) by_phase[i] = 0;  // a jump has no slope
    }
    const double p = wrap(model.lfos[0].cycles_at(time_s));
    const double by_skew = -by_phase[0] * (p < sweep.skew ? p / sweep.skew : (1 - p) / (1 - sweep.skew));
    by_phase[1] *= sweep.second_depth;
    double position = shapes[0] + sweep.second_depth * shapes[1];
    for_each_harmonic(model, time_s, [&](int i, double cosine, double sine) {
        const auto& term = sweep.harmonics[i];
        const double by_turn = two_pi * (term.sine * cosine - term.cosine * sine);
        by_phase[0] += term.first * by_turn;
        by_phase[1] += term.second * by_turn;
        position += term.cosine * cosine + term.sine * sine;
        if (!freedom_.sweep) return;
        const auto pair = slopes.last(2 * (sweep.harmonics.size() - i));
        pair[0] = cosine;
        pair[1] = sine;
    });

    double* next = slopes.data();
    for (int i = 0; i < lfos; ++i) {
        *next++ = has_jumps(model.lfos[i].shape) ? 0 : by_phase[i];  // only the jumps can tell that phase
        if (i < freedom_.rates) *next++ = by_phase[i] * (time_s - middle_s_);
    }
    if (!freedom_.sweep) return;
    const double span = scaled_span(sweep);
    *next++ = (1 - position) / span;
    *next++ = position / span;
    if (has_skew()) *next++ = by_skew;
    if (lfos > 1) *next = shapes[1];
}

double Unknowns::prior_cost(std::span<const double> values, double weight) const {
    double cost = 0;
    for (int i = 0; i < size(); ++i) cost += weight * precisions_[i] * square(values[i] - start_values_[i]);
    return cost;
}

void Unknowns::add_prior(std::span<const double> values, double weight, NormalEquations& equations) const {
    for (int i = 0; i < size(); ++i) {
        equations.gram[i][i] += weight * precisions_[i];
        equations.gradient[i] += weight * precisions_[i] * (values[i] - start_values_[i]);
    }
    equations.cost += prior_cost(values, weight);
}

}  // namespace tvm
