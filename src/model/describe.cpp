#include "model/describe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <complex>

#include "model/control.hpp"

namespace tvm {
namespace {

std::string spaced(std::string_view name) {
    std::string text(name);
    std::ranges::replace(text, '_', ' ');
    return text;
}

double rounded_angle(double degrees) { return wrap(std::round(10 * degrees) / 10, 360); }

/// A path's response at 1 kHz.
std::complex<double> midrange_gain(const Output& output, const OutputPath& path) {
    constexpr double hz = 1000;
    const auto delayed = [](double delay_s) { return std::polar(1.0, -two_pi * hz * delay_s); };
    std::complex<double> gain = path.gain;
    for (int i = 0; i < size_of(path.taps); ++i)
        gain += path.taps[i] * delayed(output.first_tap_ms / 1000 + i / output.tap_rate_hz);
    for (int i = 0; i < size_of(path.low_pass_gains); ++i)
        gain += path.low_pass_gains[i] / std::complex(1.0, hz / output.low_pass_hz[i]);
    return gain * delayed(path.delay_ms / 1000);
}

/// A tremolo's least gain against its greatest, as heard: the dry path can hold any part of the sweep's offset.
double depth_db(const Model& model, int voice, Bounds range) {
    const auto& output = model.outputs[0].hears(voice) ? model.outputs[0] : model.outputs.back();
    std::complex<double> fixed;
    std::complex<double> swept;
    for (const auto& path : output.paths) {
        if (path.source != Source::wet) fixed += midrange_gain(output, path);
        if (path.source == Source::wet && path.voice == voice) swept += midrange_gain(output, path);
    }
    const auto heard = [&](double gain) { return std::abs(fixed + gain * swept) + 1e-30; };
    const double quietest = -std::real(fixed * std::conj(swept)) / (std::norm(swept) + 1e-30);
    const double least = heard(std::clamp(quietest, range.low, range.high));
    return std::max(amplitude_to_db(least / std::max(heard(range.low), heard(range.high))), -99.9);
}

std::string sweep_text(const Model& model, int index, Bounds range) {
    const auto& voice = model.voices[index];
    const auto [low, high] = range;
    auto text = fmt::format("{:.0f} to {:.0f} Hz", low, high);
    if (voice.swept() == Swept::delay) text = fmt::format("{:.3f} to {:.3f} ms", low, high);
    if (voice.swept() == Swept::gain) text = fmt::format("gain {:.1f} to 0 dB", depth_db(model, index, range));
    text += fmt::format(", {} scale", name_of(voice.sweep.scale));
    if (const auto count = voice.sweep.harmonics.size()) text += fmt::format(", corrected by {} harmonics", count);
    return text;
}

/// Which LFO moves one of several voices, and where it is heard.
std::string voice_text(const Model& model, int index) {
    const auto& sweep = model.voices[index].sweep;
    // The first voice on an LFO gives that its phase.
    const auto& first =
        std::ranges::find(model.voices, sweep.lfo, [](const ModelVoice& voice) { return voice.sweep.lfo; })->sweep;
    auto text = model.lfos.empty() ? "on the track"
                                   : fmt::format("{:.1f}° ahead of LFO {}",
                                                 rounded_angle(sweep.phase_deg - first.phase_deg), sweep.lfo + 1);
    if (model.outputs.size() > 1 && model.outputs[0].hears(index) != model.outputs[1].hears(index)) {
        text += model.outputs[0].hears(index) ? ", left" : ", right";
    }
    return text;
}

Traits voice_traits(const Model& model, int index) {
    const auto& voice = model.voices[index];
    const bool has_range =
        voice.swept() == Swept::frequency || voice.swept() == Swept::delay || voice.swept() == Swept::gain;
    const Bounds range = has_range ? swept_range(model, voice) : Bounds();
    auto traits = std::visit([&](const auto& part) { return part.traits(range); }, voice.part);
    if (has_range) traits.insert(traits.begin(), {"Sweep", sweep_text(model, index, range)});
    return traits;
}

}  // namespace

std::string describe(const Lfo& lfo) {
    return fmt::format("{:.6g} Hz, phase {:.1f}°, {}", lfo.rate_hz, rounded_angle(lfo.phase_deg),
                       spaced(name_of(lfo.shape)));
}

std::string title_of(const Model& model) {
    std::string text(model.effect == Effect::unknown ? "effect of an unknown kind" : name_of(model.effect));
    text[0] = static_cast<char>(std::toupper(text[0]));
    if (const auto* chain = std::get_if<part::AllPasses>(&model.voices[0].part)) {
        text += fmt::format(", {} stages", chain->stages.size());
    }
    if (model.voices.size() > model.outputs.size()) text += fmt::format(", {} voices", model.voices.size());
    return model.outputs.size() > 1 ? text + ", stereo" : text;
}

Traits traits_of(const Model& model) {
    Traits traits;
    if (const auto& knob = model.knob; !knob.settings.empty()) {
        traits.push_back({"Knob", fmt::format("{}, fitted at {}", knob.name, fmt::join(knob.positions, ", "))});
    }
    for (int i = 0; i < size_of(model.lfos); ++i) {
        traits.push_back({model.lfos.size() == 1 ? "LFO" : fmt::format("LFO {}", i + 1), describe(model.lfos[i])});
    }
    if (const auto& times = model.track.time_s; !times.empty()) {
        traits.push_back({"Track", fmt::format("{:.1f} s of an irregular sweep", times.back() - times.front())});
    }
    for (int i = 0; i < size_of(model.voices); ++i) {
        const bool is_one_of_several = model.voices.size() > 1;
        if (is_one_of_several) traits.push_back({fmt::format("Voice {}", i + 1), voice_text(model, i)});
        for (auto& trait : voice_traits(model, i)) {
            traits.push_back({is_one_of_several ? " " + trait.label : trait.label, std::move(trait.text)});
        }
    }
    const auto& output = model.outputs[0];
    for (const auto& path : output.paths) {
        if (path.source == Source::dry && path.delay_ms > 0) {
            traits.push_back({"Dry path", fmt::format("delayed by {:.3f} ms, which the sweep passes", path.delay_ms)});
        }
    }
    for (const auto& lstm : output.networks) traits.push_back({"Network", lstm.description()});
    if (output.latency_ms != 0 && !model.is_table()) {
        traits.push_back({"Latency", fmt::format("{:.3f} ms", output.latency_ms)});
    }
    return traits;
}

std::string describe(const Traits& traits) {
    std::string lines;
    for (const auto& [label, text] : traits) lines += fmt::format("  {:<11}{}\n", label, text);
    return lines;
}

std::string describe(const Model& model) { return title_of(model) + '\n' + describe(traits_of(model)); }

}  // namespace tvm
