#include "fit/circuit_fit.hpp"

#include <utility>

#include "fit/improve.hpp"
#include "fit/lfo_phase.hpp"
#include "fit/sketch.hpp"
#include "model/control.hpp"

namespace tvm {
namespace {

/// More audio than this, or than three cycles, adds little to a circuit's few parameters.
constexpr double useful_s = 12;
constexpr double useful_cycles = 3;

/// The latencies to try. That of a filter is hard to tell from its group delay, so a pair may be aligned after all. A
/// vibrato has no direct path: its shortest delay was measured as latency, and goes back into the sweep.
std::vector<Samples> likely_latencies(const MeasuredPair& recording) {
    const auto& pair = recording.pair;
    const Samples latency = std::llround(recording.latency_samples);
    if (recording.measurement.effect == Effect::vibrato) {
        return {latency >= 0 && latency <= pair.samples(longest_vibrato_s) ? 0 : latency - pair.samples(0.0002)};
    }
    if (latency == 0 || std::abs(latency) > pair.samples(longest_group_delay_s)) return {latency};
    if (std::abs(latency) <= 2) return {0};
    return {0, latency};
}

/// A voice's delay, as far as it sounds the same in a train, with whole periods more or less.
Model delayed_by(Model model, int voice, double more_ms) {
    Model alone = model;
    alone.voices = {model.voices[voice]};
    auto points = points_of(alone, 0);
    for (auto& point : points) point.value += more_ms;
    auto& sweep = sweep_of(alone);
    const bool is_linear = sweep.scale == Scale::linear;
    sweep.low += more_ms;
    sweep.high += more_ms;
    if (!is_linear) alone = fit_sweep(alone, points).model;
    model.voices[voice] = alone.voices[0];
    return model;
}

/// Gives each delay the number of whole periods that the train's onset shows.
void unwrap_delays(Circuit& circuit) {
    constexpr int most_periods = 3;
    auto& [model, material] = circuit;
    const auto onset = material.onset(most_periods + 1);
    if (!onset || !is_made_of<part::Delay>(model) || model.lfos.empty()) return;
    const double period_ms = 1000 * material.seconds(material.period);
    for (int voice = 0; voice < size_of(model.voices); ++voice) {
        const Model before = model;
        double error = Trial(model, *onset, Linear::nothing).error();
        for (int periods = -1; periods <= most_periods; ++periods) {
            const auto& sweep = before.voices[voice].sweep;
            if (periods == 0 || std::min(sweep.low, sweep.high) + periods * period_ms <= 0) continue;
            auto moved = delayed_by(before, voice, periods * period_ms);
            if (const double new_error = Trial(moved, *onset, Linear::nothing).error(); new_error < 0.8 * error) {
                model = std::move(moved);
                error = new_error;
            }
        }
        material.warm_up_s = std::max(material.warm_up_s, 1.5e-3 * swept_range(model, model.voices[voice]).high);
    }
}

}  // namespace

Circuit search_circuit(const MeasuredPair& recording, const FitOptions& options, const Progress& progress) {
    const auto& measurement = recording.measurement;
    double wanted_s = useful_s;
    for (const auto& lfo : measurement.lfos) wanted_s = std::max(wanted_s, useful_cycles / lfo.rate_hz);
    progress("Trying structures", 0);
    std::vector<Material> line_ups;
    for (const Samples latency : likely_latencies(recording))
        line_ups.push_back(material_of(recording, latency, wanted_s));
    const auto [sketches, material] = sketch(recording, line_ups, options.keeps_effect);
    const auto later = [&](std::string_view step, double fraction) { progress(step, 0.3 + 0.7 * fraction); };
    Circuit circuit{improve(sketches, material, later), material};
    unwrap_delays(circuit);
    return circuit;
}

Scored adapted(const std::vector<Model>& starts, const Material& material, Freedom freedom) {
    const auto glimpses = material.glimpses();
    const int sample_rate_hz = material.pair.sample_rate_hz();
    std::vector<Scored> best;
    for (const auto& start : starts) {
        std::vector<Scored> grid{{with_output(start, Detail::rough, sample_rate_hz)}};
        for (auto& model : at_every_phase(grid[0].model, 0, glimpses.middle_s())) grid.push_back({std::move(model)});
        const auto likely = best_of(grid, 2, glimpses, {.iterations = 0});
        best.insert(best.end(), likely.begin(), likely.end());
    }
    // The shape and the filters stay as they were until the phase is right, so that they go on meaning the same.
    best = best_of(best, 2, glimpses, {.freedom = {.sweep = false, .core = false, .rates = 0}, .iterations = 4});
    Model model = best_of(best, 1, glimpses, {.freedom = freedom, .iterations = 6})[0].model;
    model.outputs = starts[0].outputs;
    const auto training = material.training();
    return refine(place_jumps(refine(model, training, {.iterations = 0}).model, training, freedom), training,
                  {freedom});
}

Fit finished(const Circuit& circuit, Freedom freedom) {
    const auto& material = circuit.material;
    Model model = refine(circuit.model, material.fitted(), {freedom}).model;
    Fit fit{.accuracy = accuracy_of(model, material), .shown = material.all()};
    if (!model.drift.empty() && material.after.count > 0) {
        model.drift.time_s.push_back(material.seconds(material.after.first + material.after.count));
        model.drift.value.push_back(model.drift.value.back());
    }
    fit.model = refine(model, material.everything(), {.freedom = freedom, .iterations = 3}).model;
    fit.drift_deg = remove_drift_deg(fit.model);

    // A through-zero flanger's direct path is late by design, and the pair was lined up ahead of it.
    auto& output = fit.model.outputs[0];
    const double latency_ms = 1000 * material.seconds(material.latency);
    if (std::abs(latency_ms) <= aligned_ms + output.paths[0].delay_ms) {
        output.latency_ms = latency_ms;
    } else {
        fit.left_out_latency = material.latency;
    }
    for (auto& path : output.paths) {
        if (path.taps.size() == 1) path.gain = std::exchange(path.taps, {})[0];  // a gain holds at any sample rate
    }
    return fit;
}

}  // namespace tvm
