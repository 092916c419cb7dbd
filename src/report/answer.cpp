#include "report/answer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <set>

#include "core/text.hpp"
#include "report/digits.hpp"

namespace tvm {
namespace {

constexpr int rate_decimals = 7;  // finer than any sample clock holds
constexpr int phase_decimals = 2;

std::string phase_text(double phase_deg, std::optional<double> std_error_deg) {
    if (!std_error_deg) return fmt::format("{:.0f}°", wrap(std::round(phase_deg), 360));
    const double steps = std::pow(10, earned_decimals(*std_error_deg, phase_decimals));
    return with_error(wrap(std::round(phase_deg * steps) / steps, 360), *std_error_deg, phase_decimals) + "°";
}

/// Rounded down, so that it never claims more than there is.
std::string percent_text(double share) { return fmt::format("{:.1f} %", std::floor(share * 1000) / 10); }

std::string shape_text(const MeasuredLfo& lfo, Shape shape, const std::optional<Sweep>& sweep) {
    if (shape == Shape::custom) return "custom (no named shape fits well)";
    std::string text(name_of(shape));
    std::ranges::replace(text, '_', ' ');
    if (lfo.scale && sweep) text += fmt::format(" in {} {}", name_of(*lfo.scale), words_for(sweep->quantity).kind);
    if (lfo.explained_variance) text += fmt::format(" (explains {})", percent_text(*lfo.explained_variance));
    return text;
}

/// One cycle in block characters, on the scale of its shape.
std::string sparkline(const MeasuredLfo& lfo, Quantity quantity) {
    constexpr std::array blocks{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    constexpr int width = 12;
    std::vector<double> cycle;
    for (const double value : lfo.cycle) {
        cycle.push_back(to_scale(lfo.scale.value_or(Scale::linear),
                                 quantity == Quantity::gain_db ? db_to_amplitude(value) : value));
    }
    if (cycle.empty() || !std::ranges::all_of(cycle, [](double value) { return std::isfinite(value); })) return "";
    const auto [low, high] = std::ranges::minmax(cycle);
    if (!(high > low)) return "";
    std::string line = "   ";
    for (int i = 0; i < width; ++i) {
        const double value = cycle[i * size_of(cycle) / width];
        line += blocks[std::clamp(round_to_int((value - low) / (high - low) * 7), 0, 7)];
    }
    return line;
}

std::string steadiness_text(const MeasuredLfo& lfo) {
    constexpr double least_percent = 0.001;
    const auto cycles = fmt::format("{:.{}f} cycles", lfo.cycles_seen, lfo.cycles_seen < 10 ? 1 : 0);
    if (!lfo.rate_drift_percent) return fmt::format("not known from {}", cycles);
    const double drift = *lfo.rate_drift_percent;
    return fmt::format("rate varies by {} % over {}",
                       drift < least_percent ? fmt::format("under {}", least_percent) : significant(drift, 2), cycles);
}

void add_first_lfo(Facts& facts, const MeasuredLfo& lfo, const std::optional<Sweep>& sweep) {
    facts.push_back({"LFO rate", rate_text(lfo)});
    if (lfo.phase_deg) facts.push_back({"LFO phase", phase_text(*lfo.phase_deg, lfo.phase_std_error_deg)});
    if (lfo.shape) facts.push_back({"Shape", shape_text(lfo, *lfo.shape, sweep)});
    if (sweep) facts.push_back({"Sweep", sweep_text(*sweep) + sparkline(lfo, sweep->quantity)});
    facts.push_back({"Steadiness", steadiness_text(lfo)});
}

void add_further_lfo(Facts& facts, int number, const MeasuredLfo& lfo, const std::optional<Sweep>& sweep) {
    const auto add = [&](const char* label, const std::string& value) {
        facts.push_back({fmt::format("LFO {} {}", number, label), value});
    };
    add("rate", rate_text(lfo));
    if (lfo.phase_deg) add("phase", phase_text(*lfo.phase_deg, lfo.phase_std_error_deg));
    if (lfo.shape) add("shape", shape_text(lfo, *lfo.shape, sweep));
    if (lfo.swing && sweep) {
        add("swing", fmt::format("{} {}{}", significant(*lfo.swing, 3), words_for(sweep->quantity).unit,
                                 sparkline(lfo, sweep->quantity)));
    }
}

void add_voices(Facts& facts, const Measurement& measurement) {
    for (int i = 0; measurement.voices.size() > 1 && i < size_of(measurement.voices); ++i) {
        const auto& voice = measurement.voices[i];
        auto text = sweep_text({Quantity::delay_ms, voice.min_ms, voice.max_ms});
        if (voice.lfo && measurement.lfos.size() > 1) text += fmt::format(", LFO {}", *voice.lfo + 1);
        if (voice.phase_deg) text += ", phase " + phase_text(*voice.phase_deg, std::nullopt);
        facts.push_back({fmt::format("Voice {}", i + 1), text});
    }
}

void add_segments(Facts& facts, const std::vector<Segment>& segments) {
    for (int i = 0; segments.size() > 1 && i < size_of(segments); ++i) {
        const auto& [from_s, to_s, rate_hz] = segments[i];
        facts.push_back(
            {fmt::format("Part {}", i + 1), fmt::format("{:.1f} to {:.1f} s, {}", from_s, to_s,
                                                        rate_hz ? significant(*rate_hz, 4) + " Hz" : "no rate")});
    }
}

std::string distortion_text(const Distortion& distortion) {
    using enum Distortion::Verdict;
    if (distortion.verdict == unknown || distortion.steps.empty()) return "not known: " + distortion.reason;
    const auto& steps = distortion.steps;
    const auto& top = steps.back();
    auto text = top.distortion_db ? fmt::format("{} dB ({} %)", fixed(*top.distortion_db, 0),
                                                significant(100 * db_to_amplitude(*top.distortion_db), 2))
                                  : fmt::format("none above {} dB", fixed(top.floor_db, 0));
    if (std::abs(top.gain_db) > strong_compression_db / 2)
        text += fmt::format(" and {} dB {} gain", fixed(std::abs(top.gain_db), 1), top.gain_db < 0 ? "less" : "more");
    return text + fmt::format(" at {} dBFS; {}", fixed(top.level_db, 0),
                              distortion.verdict == strong ? "worth training a network" : "a linear model will do");
}

}  // namespace

QuantityWords words_for(Quantity quantity) {
    if (quantity == Quantity::notch_hz) return {"Notch frequency", "Hz", "frequency"};
    if (quantity == Quantity::peak_hz) return {"Peak frequency", "Hz", "frequency"};
    if (quantity == Quantity::delay_ms) return {"Delay", "ms", "delay"};
    return {"Gain", "dB", "amplitude"};
}

std::string rate_text(const MeasuredLfo& lfo) {
    return with_error(lfo.rate_hz, lfo.rate_std_error_hz, rate_decimals) + " Hz";
}

std::string sweep_text(const Sweep& sweep) {
    const auto unit = words_for(sweep.quantity).unit;
    if (unit != "Hz") {
        const int decimals = (sweep.quantity == Quantity::gain_db ? 1 : 2) + (sweep.max - sweep.min < 0.5 ? 1 : 0);
        return fmt::format("{} to {} {}", fixed(sweep.min, decimals), fixed(sweep.max, decimals), unit);
    }
    return fmt::format("{} to {} {}", significant(sweep.min, 3), significant(sweep.max, 3), unit);
}

std::string codes_of(const Warnings& warnings) {
    std::set<std::string> codes;
    for (const auto& warning : warnings) codes.insert(warning.code);
    return fmt::format("{}", fmt::join(codes, " "));
}

std::string headline_of(const Measurement& measurement) {
    if (measurement.status == Status::error) return "Error";
    if (measurement.status == Status::no_modulation) return "No modulation";
    if (measurement.status == Status::inconclusive && !measurement.modulator) return "Inconclusive";
    if (measurement.effect == Effect::unknown) return "Unknown effect";
    std::string text(name_of(measurement.effect));
    text.front() = static_cast<char>(text.front() - 'a' + 'A');
    if (measurement.effect == Effect::phaser && !measurement.notches.empty()) {
        text += ", " + counted(size_of(measurement.notches), "notch", "notches");
    }
    if (measurement.voices.size() > 1) text += fmt::format(", {} voices", measurement.voices.size());
    if (measurement.modulator == Modulator::irregular) text += ", irregular sweep";
    if (measurement.modulator == Modulator::envelope) text += ", driven by the playing";
    if (measurement.lfos.size() > 1) text += fmt::format(", {} LFOs", measurement.lfos.size());
    return text;
}

Answer answer_of(const Measurement& measurement) {
    Answer answer{.headline = headline_of(measurement), .remark = measurement.reason};
    const auto& lfos = measurement.lfos;
    if (!lfos.empty()) add_first_lfo(answer.facts, lfos.front(), measurement.sweep);
    for (int i = 1; i < size_of(lfos); ++i) add_further_lfo(answer.facts, i + 1, lfos[i], measurement.sweep);
    if (lfos.empty() && measurement.sweep) {
        if (!measurement.modulator) answer.facts.push_back({"Effect", std::string(name_of(measurement.effect))});
        answer.facts.push_back({"Sweep", sweep_text(*measurement.sweep)});
    }
    add_voices(answer.facts, measurement);
    if (const auto lead_deg = measurement.stereo_phase_deg)
        answer.facts.push_back(
            {"Stereo", fmt::format("right leads by {:.1f}°", wrap(std::round(10 * *lead_deg) / 10, 360))});
    if (measurement.distortion) answer.facts.push_back({"Distortion", distortion_text(*measurement.distortion)});
    add_segments(answer.facts, measurement.segments);
    if (measurement.explained && (measurement.modulator || measurement.sweep)) {
        answer.facts.push_back(
            {"Explained", percent_text(*measurement.explained) + " of the motion, on audio left out of the fit"});
    }
    return answer;
}

std::string answer_text(const Answer& answer) {
    std::size_t width = 0;
    for (const auto& fact : answer.facts) width = std::max(width, fact.label.size());
    std::string text = answer.headline + '\n';
    for (const auto& [label, value] : answer.facts) text += fmt::format("  {:<{}}  {}\n", label, width, value);
    if (!answer.remark.empty()) text += fmt::format("  {}\n", printable(answer.remark));
    return text;
}

}  // namespace tvm
