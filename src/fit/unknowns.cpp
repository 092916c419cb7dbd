#include "fit/unknowns.hpp"

#include <algorithm>
#include <utility>

#include "model/control.hpp"

namespace tvm {
namespace {

constexpr double harmonic_deviation = 0.05;  // of the fundamental, in positions; it falls with the order
constexpr double core_deviation = 2;         // on the logistic curve's axis
constexpr double drift_deviation = 0.02;     // in cycles
constexpr double least_skew = 0.05;

/// An end of the sweep, from its place on the scale.
double end_from_scale(const ModelVoice& voice, double scaled) {
    const Scale scale = voice.sweep.scale;
    const double highest = bounds_of(voice.swept()).high;
    if (scale == Scale::reciprocal && scaled >= 0) return highest;
    return std::clamp(from_scale(scale, scaled), scale == Scale::linear ? -highest : min_scaled_value, highest);
}

/// A shape's value, and its slope by the phase.
std::pair<double, double> shape_and_slope(Shape shape, double skew, double cycles) {
    constexpr double half = 1e-7;
    const double rise = skewed_shape(shape, skew, cycles + half) - skewed_shape(shape, skew, cycles - half);
    return {skewed_shape(shape, skew, cycles), std::abs(rise) > 0.2 ? 0 : rise / (2 * half)};  // a jump has no slope
}

}  // namespace

Unknowns::Unknowns(Model start, Freedom freedom, double middle_s, std::span<const RatePrior> rates)
    : start_(std::move(start)), freedom_(freedom), middle_s_(middle_s), moving_(start_.voices.size()) {
    const int voices = size_of(start_.voices);
    for (int voice = 0; voice < voices && freedom_.core; ++voice) add_core(voice);
    std::vector<std::vector<int>> of_lfo(start_.lfos.size());
    for (int i = 0; i < size_of(start_.lfos); ++i) {
        of_lfo[i].push_back(add(wrap(start_.lfos[i].cycles_at(middle_s_))));
        if (i >= freedom_.rates) continue;
        of_lfo[i].push_back(add(start_.lfos[i].rate_hz, i < size_of(rates) ? rates[i].deviation_hz : 0));
        if (i < size_of(rates)) expected_.back() = rates[i].rate_hz;
    }
    for (int i = 1; i <= drift_size(); ++i) of_lfo[0].push_back(add(start_.drift.value[i], drift_deviation));
    for (int voice = 0; voice < voices; ++voice) {
        const auto& sweep = start_.voices[voice].sweep;
        auto& moving = moving_[voice];
        if (!of_lfo.empty()) moving = of_lfo[sweep.lfo];
        if (has_second(voice))
            moving.insert(moving.end(), of_lfo[sweep.second_lfo].begin(), of_lfo[sweep.second_lfo].end());
        const int first = size();
        if (freedom_.sweep) add_sweep(voice);
        for (int i = first; i < size(); ++i) moving.push_back(i);
    }
}

/// The first voice on an LFO gives that its phase.
bool Unknowns::has_offset(int voice) const {
    const auto shares_lfo = [&](const ModelVoice& other) { return other.sweep.lfo == start_.voices[voice].sweep.lfo; };
    return !start_.lfos.empty() && std::any_of(start_.voices.begin(), start_.voices.begin() + voice, shares_lfo);
}

bool Unknowns::has_skew(int voice) const {
    return !start_.lfos.empty() && !has_jumps(start_.lfos[start_.voices[voice].sweep.lfo].shape);
}

bool Unknowns::has_second(int voice) const {
    const auto& sweep = start_.voices[voice].sweep;
    return sweep.second_depth != 0 && sweep.second_lfo < size_of(start_.lfos);
}

int Unknowns::add(double value, double deviation) {
    start_values_.push_back(value);
    expected_.push_back(value);
    precisions_.push_back(deviation > 0 ? 1 / square(deviation) : 0);
    return size() - 1;
}

void Unknowns::add_sweep(int voice) {
    const auto& sweep = start_.voices[voice].sweep;
    add(to_scale(sweep.scale, sweep.low));
    add(to_scale(sweep.scale, sweep.high));
    if (has_offset(voice)) add(sweep.phase_deg / 360);
    if (has_skew(voice)) add(sweep.skew, 0.1);
    if (has_second(voice)) add(sweep.second_depth);
    for (const auto& term : sweep.harmonics) {
        const double deviation = harmonic_deviation / (std::abs(term.first) + std::abs(term.second));
        add(term.cosine, deviation);
        add(term.sine, deviation);
    }
}

void Unknowns::add_bounded(Bounded bounded) {
    const double value = *bounded.places(start_.voices[bounded.voice]).front();
    if (value == 0) return;
    const Scale scale = bounded.is_logarithmic ? Scale::log : Scale::linear;
    const double low = to_scale(scale, bounded.low);
    const double fraction =
        std::clamp((to_scale(scale, value) - low) / (to_scale(scale, bounded.high) - low), 1e-4, 0.9999);
    add(std::log(fraction / (1 - fraction)), core_deviation);
    core_.push_back(std::move(bounded));
}

/// Each run of equal stages has one unknown, except the first swept one: the sweep's ends stand for that.
void Unknowns::add_stages(int voice) {
    const auto& stages = std::get<part::AllPasses>(start_.voices[voice].part).stages;
    bool has_reference = false;
    for (int first = 0, end = 0; first < size_of(stages); first = end) {
        while (end < size_of(stages) && stages[first] == stages[end]) ++end;
        const bool is_swept = stages[first].ratio > 0;
        if (is_swept && !std::exchange(has_reference, true)) continue;
        const auto member = is_swept ? &Stage::ratio : &Stage::fixed_hz;
        const auto places = [=](ModelVoice& of) {
            std::vector<double*> run;
            for (int i = first; i < end; ++i) run.push_back(&(std::get<part::AllPasses>(of.part).stages[i].*member));
            return run;
        };
        add_bounded({voice, places, is_swept ? 0.002 : 5, is_swept ? 500 : 100'000.0, true});
    }
}

void Unknowns::add_core(int voice) {
    using Place = std::function<double*(ModelVoice&)>;
    const auto add_one = [&](const Place& place, double low, double high, bool is_logarithmic) {
        add_bounded({voice, [=](ModelVoice& of) { return std::vector{place(of)}; }, low, high, is_logarithmic});
    };
    const Part& kind = start_.voices[voice].part;
    const bool is_chain = std::holds_alternative<part::AllPasses>(kind);
    if (is_chain) add_stages(voice);
    if (const auto* feedback = start_.voices[voice].feedback()) {
        add_one([](ModelVoice& of) { return &of.feedback()->gain; }, -max_feedback, max_feedback, false);
        add_one([](ModelVoice& of) { return &of.feedback()->delay_ms; }, is_chain ? 0 : -0.5, 0.5, false);
        for (int i = 0; i < size_of(feedback->high_pass_hz); ++i) {
            add_one([i](ModelVoice& of) { return &of.feedback()->high_pass_hz[i]; }, 0.5, 10'000, true);
        }
        for (int i = 0; i < size_of(feedback->low_pass_hz); ++i) {
            add_one([i](ModelVoice& of) { return &of.feedback()->low_pass_hz[i]; }, 100, 200'000, true);
        }
    }
    if (std::holds_alternative<part::Delay>(kind)) {
        add_one([](ModelVoice& of) { return &std::get<part::Delay>(of.part).line_loss.linear_ms; }, 0, 20, false);
        add_one([](ModelVoice& of) { return &std::get<part::Delay>(of.part).line_loss.quadratic_ms; }, 0, 20, false);
    }
    if (std::holds_alternative<part::Resonator>(kind)) {
        add_one([](ModelVoice& of) { return &std::get<part::Resonator>(of.part).q; }, 0.1, 1000, true);
        add_one([](ModelVoice& of) { return &std::get<part::Resonator>(of.part).bandwidth_hz; }, 0.1, 20'000, true);
    }
}

Model Unknowns::model(std::span<const double> values) const {
    Model model = start_;
    const double* next = values.data();
    for (const auto& [voice, places, low, high, is_logarithmic] : core_) {
        const double fraction = 1 / (1 + std::exp(-*next++));
        const double value = is_logarithmic ? low * std::pow(high / low, fraction) : std::lerp(low, high, fraction);
        for (double* place : places(model.voices[voice])) *place = value;
    }
    for (int i = 0; auto& lfo : model.lfos) {
        const double cycles = *next++;
        if (i++ < freedom_.rates) lfo.rate_hz = std::clamp(*next++, 0.0, max_lfo_rate_hz);
        lfo.phase_deg = 360 * wrap(cycles - lfo.rate_hz * middle_s_);
    }
    for (int i = 1; i <= drift_size(); ++i) model.drift.value[i] = *next++;
    for (int voice = 0; voice < size_of(model.voices) && freedom_.sweep; ++voice) {
        auto& sweep = model.voices[voice].sweep;
        sweep.low = end_from_scale(model.voices[voice], *next++);
        sweep.high = end_from_scale(model.voices[voice], *next++);
        if (has_offset(voice)) sweep.phase_deg = 360 * wrap(*next++);
        if (has_skew(voice)) sweep.skew = std::clamp(*next++, least_skew, 1 - least_skew);
        if (has_second(voice)) sweep.second_depth = *next++;
        for (auto& term : sweep.harmonics) {
            term.cosine = *next++;
            term.sine = *next++;
        }
    }
    return model;
}

void Unknowns::sweep_slopes(const Model& model, int voice, double time_s, std::span<double> slopes) const {
    const auto& sweep = model.voices[voice].sweep;
    double* next = slopes.data();
    const auto put_ends = [&](double position) {
        *next++ = (1 - position) / sweep.scaled_span();
        *next++ = position / sweep.scaled_span();
    };
    if (model.lfos.empty()) {
        if (freedom_.sweep) put_ends(model.track.at(time_s));
        return;
    }
    const Phases phases = phases_at(model, sweep, time_s);
    const auto first = shape_and_slope(model.lfos[sweep.lfo].shape, sweep.skew, phases[0]);
    const auto second =
        has_second(voice) ? shape_and_slope(model.lfos[sweep.second_lfo].shape, 0.5, phases[1]) : std::pair(0.0, 0.0);
    const double p = wrap(phases[0]);
    const double by_skew = -first.second * (p < sweep.skew ? p / sweep.skew : (1 - p) / (1 - sweep.skew));
    std::array by_phase{first.second, sweep.second_depth * second.second};
    if (model.voices[voice].swept() == Swept::phase) by_phase[0] = 1;
    double position = first.first + sweep.second_depth * second.first;
    sweep.for_each_harmonic(phases, [&](int i, double cosine, double sine) {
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

    const auto put_lfo = [&](int lfo, double slope) {
        *next++ = has_jumps(model.lfos[lfo].shape) ? 0 : slope;  // only the jumps can tell that phase
        if (lfo < freedom_.rates) *next++ = slope * (time_s - middle_s_);
        if (lfo > 0 || drift_size() == 0) return;
        const auto [before, fraction] = model.drift.place_of(time_s);
        for (int i = 1; i <= drift_size(); ++i) *next++ = slope * std::max(1 - std::abs(before + fraction - i), 0.0);
    };
    put_lfo(sweep.lfo, by_phase[0]);
    if (has_second(voice)) put_lfo(sweep.second_lfo, by_phase[1]);
    if (!freedom_.sweep) return;
    put_ends(position);
    if (has_offset(voice)) *next++ = by_phase[0];
    if (has_skew(voice)) *next++ = by_skew;
    if (has_second(voice)) *next = second.first;
}

double Unknowns::prior_cost(std::span<const double> values, double weight) const {
    double cost = 0;
    for (int i = 0; i < size(); ++i) cost += weight * precisions_[i] * square(values[i] - expected_[i]);
    return cost;
}

void Unknowns::add_prior(std::span<const double> values, double weight, NormalEquations& equations) const {
    for (int i = 0; i < size(); ++i) {
        equations.gram[i][i] += weight * precisions_[i];
        equations.gradient[i] += weight * precisions_[i] * (values[i] - expected_[i]);
    }
    equations.cost += prior_cost(values, weight);
}

}  // namespace tvm
