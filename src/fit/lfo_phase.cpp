#include "fit/lfo_phase.hpp"

#include <complex>

#include "core/statistics.hpp"
#include "model/control.hpp"

namespace tvm {

Breakpoints drift_over(double from_s, double to_s, double rate_hz) {
    constexpr double least_step_s = 1.5;
    constexpr double most_steps = 16;
    const int steps =
        static_cast<int>(std::clamp((to_s - from_s) * std::min(rate_hz, 1 / least_step_s), 1.0, most_steps));
    Breakpoints drift{.value = std::vector<double>(steps + 1)};
    for (int i = 0; i <= steps; ++i) drift.time_s.push_back(std::lerp(from_s, to_s, as_double(i) / steps));
    return drift;
}

void straighten_drift(Model& model) {
    auto& drift = model.drift;
    if (drift.empty()) return;
    const Line line = fit_line(drift.time_s, drift.value);
    for (int i = 0; i < size_of(drift.value); ++i) drift.value[i] -= line(drift.time_s[i]);
    model.lfos[0].rate_hz = std::clamp(model.lfos[0].rate_hz + line.slope, 0.0, max_lfo_rate_hz);
    model.lfos[0].phase_deg = wrap(model.lfos[0].phase_deg + 360 * line.intercept, 360);
}

std::optional<double> remove_drift_deg(Model& model) {
    straighten_drift(model);
    const auto cycles = std::exchange(model.drift, {}).value;
    if (cycles.size() < 3) return std::nullopt;
    return 360 * std::max(std::ranges::max(cycles), -std::ranges::min(cycles));
}

double trough_of(std::span<const double> cycles, std::span<const double> values) {
    const double middle = mean(values);
    std::complex<double> fundamental;
    for (int i = 0; i < size_of(values); ++i) fundamental += (middle - values[i]) * std::polar(1.0, two_pi * cycles[i]);
    return std::arg(fundamental) / two_pi;
}

void count_phases_from_troughs(Model& model) {
    constexpr int steps = 360;
    for (int lfo = 0; lfo < size_of(model.lfos); ++lfo) {
        const auto moves = [&](const ModelVoice& voice) { return voice.sweep.lfo == lfo; };
        const auto first = std::ranges::find_if(model.voices, moves);
        if (first == model.voices.end() || first->swept() == Swept::phase || has_jumps(model.lfos[lfo].shape)) continue;
        Model turning = model;
        for (auto& other : turning.lfos) other.rate_hz = 0;
        turning.lfos[lfo] = {1, 0, model.lfos[lfo].shape};
        std::vector<double> cycles;
        std::vector<double> positions;
        for (int i = 0; i < steps; ++i) {
            cycles.push_back(as_double(i) / steps);
            positions.push_back(position_at(turning, first->sweep, cycles.back()) * first->sweep.scaled_span());
        }
        const double trough_deg = 360 * trough_of(cycles, positions);
        model.lfos[lfo].phase_deg = wrap(model.lfos[lfo].phase_deg - trough_deg, 360);
        for (auto& voice : model.voices) {
            if (moves(voice)) voice.sweep.phase_deg = wrap_centred(voice.sweep.phase_deg + trough_deg, 360);
        }
    }
}

std::vector<Model> at_every_phase(Model model, int lfo, double at_s) {
    constexpr double steps_per_ms = 12;
    double steps = 12;
    for (const auto& voice : model.voices) {
        const auto& sweep = voice.sweep;
        const double swing_ms = voice.swept() == Swept::delay ? std::abs(sweep.high - sweep.low) : 0;
        if (sweep.lfo == lfo)
            steps =
                std::max(steps, voice.swept() == Swept::phase ? 60 : std::clamp(steps_per_ms * swing_ms, 24.0, 120.0));
        if (sweep.second_lfo == lfo)
            steps = std::max(steps, std::min(steps_per_ms * swing_ms * std::abs(sweep.second_depth), 24.0));
    }
    std::vector<Model> models;
    for (int i = 0, count = round_to_int(steps); i < count; ++i) {
        model.lfos[lfo].phase_deg = 360 * wrap(as_double(i) / count - model.lfos[lfo].rate_hz * at_s);
        models.push_back(model);
    }
    return models;
}

}  // namespace tvm
