#include "model/describe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace tvm {
namespace {

std::string line(std::string_view label, std::string_view text) { return fmt::format("  {:<11}{}\n", label, text); }

std::string spaced(std::string_view name) {
    std::string text(name);
    std::ranges::replace(text, '_', ' ');
    return text;
}

std::string sweep_text(const Model& model) {
    const auto [low, high] = swept_range(model);
    auto text = fmt::format("{:.0f} to {:.0f} Hz", low, high);
    if (sweeps_a_delay(model.effect)) text = fmt::format("{:.3f} to {:.3f} ms", low, high);
    if (model.effect == Effect::tremolo)
        text = fmt::format("gain {:.1f} to 0 dB", std::max(amplitude_to_db(low / high), -99.9));
    text += fmt::format(", {} scale", name_of(model.sweep.scale));
    if (!model.sweep.harmonics.empty())
        text += fmt::format(", corrected by {} harmonics", model.sweep.harmonics.size());
    return text;
}

/// Equal stages are counted together.
std::string stages_text(const std::vector<Stage>& stages) {
    std::vector<std::string> groups;
    for (auto first = stages.begin(); first != stages.end();) {
        const auto end = std::find_if(first, stages.end(), [&](const Stage& stage) { return stage != *first; });
        const auto where = first->ratio == 0   ? fmt::format("fixed at {:.0f} Hz", first->fixed_hz)
                           : first->ratio == 1 ? "at the swept frequency"
                                               : fmt::format("at {:.3g} times the swept frequency", first->ratio);
        groups.push_back(fmt::format("{} {}", end - first, where));
        first = end;
    }
    return fmt::format("{}", fmt::join(groups, ", "));
}

std::string feedback_text(const Feedback& feedback) {
    if (feedback.gain == 0) return "none";
    auto text = fmt::format("{:+.3f}", feedback.gain);
    for (const double hz : feedback.high_pass_hz) text += fmt::format(", high-pass {:.0f} Hz", hz);
    for (const double hz : feedback.low_pass_hz) text += fmt::format(", low-pass {:.0f} Hz", hz);
    if (feedback.delay_ms != 0) text += fmt::format(", delay {:+.4f} ms", feedback.delay_ms);
    return text;
}

}  // namespace

Bounds swept_range(const Model& model) {
    constexpr int steps = 256;
    constexpr int second_steps = 32;
    Model still = model;
    Bounds range{std::numeric_limits<double>::max(), 0};
    for (int i = 0; i < steps * second_steps; ++i) {
        still.lfos.back().phase_deg = 360.0 * (i % second_steps) / second_steps;
        still.lfos.front().phase_deg = 360.0 * (i - i % second_steps) / (steps * second_steps);
        const double value = swept_value(still, sweep_position(still, 0));
        range = {std::min(range.low, value), std::max(range.high, value)};
    }
    return range;
}

std::string describe(const Lfo& lfo) {
    const double phase_deg = wrap(std::round(10 * lfo.phase_deg) / 10, 360);
    return fmt::format("{:.6g} Hz, phase {:.1f}°, {}", lfo.rate_hz, phase_deg, spaced(name_of(lfo.shape)));
}

std::string describe(const Model& model) {
    std::string text(name_of(model.effect));
    text[0] = static_cast<char>(std::toupper(text[0]));
    text += model.stages.empty() ? "\n" : fmt::format(", {} stages\n", model.stages.size());
    for (const auto& lfo : model.lfos) {
        text += line(&lfo == model.lfos.data() ? "LFO" : "Second LFO", describe(lfo));
    }
    text += line("Sweep", sweep_text(model));
    if (!model.stages.empty()) text += line("Stages", stages_text(model.stages));
    if (can_feed_back(model.effect)) text += line("Feedback", feedback_text(model.feedback));
    const auto [low, high] = swept_range(model);
    if (const auto& loss = model.line_loss; loss.linear_ms > 0 || loss.quadratic_ms > 0) {
        const auto loss_db = [&](double ms) {
            return amplitude_to_db(1 + loss.linear_ms / ms + square(loss.quadratic_ms / ms));
        };
        text += line("Line loss", fmt::format("{:.2f} dB at the shortest delay, {:.2f} dB at the longest",
                                              loss_db(std::max(low, 1e-3)), loss_db(high)));
    }
    if (model.effect == Effect::wah) {
        const auto q_at = [&](double hz) { return hz / (hz / model.resonance.q + model.resonance.bandwidth_hz); };
        text += line("Resonance", fmt::format("Q {:.2f} at the bottom, {:.2f} at the top", q_at(low), q_at(high)));
    }
    if (model.output.latency_ms != 0) text += line("Latency", fmt::format("{:.3f} ms", model.output.latency_ms));
    return text;
}

}  // namespace tvm
