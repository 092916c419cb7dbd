#include "train/training_audio.hpp"

#include "fit/align.hpp"
#include "fit/fit.hpp"
#include "train/label_lfo.hpp"
#include "train/labelled_set.hpp"
#include "train/stretches.hpp"

namespace tvm {
namespace {

/// With a larger error, a circuit tells less about the LFO than the analysis does.
constexpr double useless_esr = 0.3;

/// A circuit or table at the phase of a recording, which is lined up with it.
struct Base {
    FoundPhase start;
    Pair pair;
    double latency_ms = 0;  // the part of the line-up that belongs to the model
    double esr = 0;
};

Progress without_bar(const Progress& progress) {
    return [=](std::string_view step, double /*fraction*/) {
        if (progress) progress(step, 0);
    };
}

/// Empty if there is no sweep to fit a circuit to.
std::optional<Base> base_for(MeasuredPair recording, const TrainingSource& source, const Progress& progress) {
    const auto base_at = [&](const Model& model, Samples offset, const FoundPhase& start) {
        return Base{start, lined_up(model, recording, offset), model.outputs[0].latency_ms, start.esr};
    };
    if (source.circuit) {
        Model model = *source.circuit;
        const auto& measured = recording.measurement.lfos;
        for (int i = 0; i < std::min(size_of(model.lfos), size_of(measured)); ++i) {
            model.lfos[i].rate_hz = measured[i].rate_hz;
        }
        recording.pair.dry = recording.whole_dry;
        return best_at_likely_offsets(model, recording, [&](Samples offset) {
            const auto pair = lined_up(model, recording, offset);
            return base_at(model, offset, find_phase(left_output_alone(model), pair, recording.steady));
        });
    }
    if (!can_be_fitted(recording.measurement)) return std::nullopt;
    const auto kind = source.kind == NetworkKind::hybrid ? std::nullopt : std::optional(ModelKind::circuit);
    const auto fit = fit_model(recording, {.kind = kind}, without_bar(progress));
    recording.pair.dry = recording.whole_dry;
    return base_at(fit.model, fit.left_out_latency, {left_output_alone(fit.model), fit.shown, fit.accuracy.esr});
}

/// Takes the pair, the frame and the signals from the first stretch's model and the rest's.
void adopt(TrainingAudio& audio, std::vector<ModelledStretch> stretches, NetworkKind kind, double latency_ms) {
    if (kind != NetworkKind::hybrid) {
        for (auto& [passage, model] : stretches) model = network_frame(model, model.voices[0].sweep);
    }
    audio.frame = stretches[0].model;
    audio.frame.drift = {};
    audio.frame.outputs[0].latency_ms = latency_ms;
    audio.guide = kind == NetworkKind::hybrid ? played_signal(stretches, audio.pair, audio.name) : audio.pair.dry;
    audio.position = position_signal(std::move(stretches), audio.pair);
}

void choose_passages(TrainingAudio& audio, Passage whole, std::span<const Passage> spoilt = {}) {
    auto [trained, held_out, left_out] = divide(audio.pair, whole, spoilt, audio.name);
    audio.trained = std::move(trained);
    audio.held_out = std::move(held_out);
    if (left_out == 0) return;
    const double first_s = as_double(std::ranges::min(spoilt, {}, &Passage::first).first) / audio.pair.sample_rate_hz();
    audio.warnings.push_back(
        {"left_out",
         fmt::format("{:.1f} s of the audio are left out, first at {:.1f} s: the pedal does not sound there as it does "
                     "elsewhere. Was a knob touched, or did the recording slip?",
                     as_double(left_out) / audio.pair.sample_rate_hz(), first_s),
         first_s});
}

/// Gives a set's hybrid its circuit, which is fitted to the longest stretch and then lined up with each.
void add_circuit(TrainingAudio& audio, const LabelledSet& set, Passage whole, TrainingSource source,
                 const Progress& progress) {
    std::vector<Passage> parts;
    for (const auto& stretch : set.stretches) {
        const Samples first = std::max(stretch.first, whole.first);
        parts.push_back({first, std::min(end_of(stretch), end_of(whole)) - first});
    }
    const auto longest = std::ranges::max(parts, {}, &Passage::count);
    const double sample_rate_hz = audio.pair.sample_rate_hz();
    source.pair = {};
    if (parts.size() > 1 || longest.count < audio.pair.wet->length()) {
        source.pair.analysis.take.from_s = as_double(longest.first) / sample_rate_hz;
        source.pair.analysis.take.to_s = as_double(end_of(longest)) / sample_rate_hz;
    }
    const auto recording =
        measure_pair({audio.name, {audio.pair.wet}}, Sound{audio.name, {audio.pair.dry}}, source.pair);
    const auto base = base_for(recording, source, progress);
    if (!base) {
        audio.position = nullptr;
        audio.reason = "No circuit can be fitted to the music of this set. " + recording.measurement.reason;
        return;
    }
    without_bar(progress)("Following the LFO", 0);
    audio.pair = base->pair;
    std::vector<ModelledStretch> stretches;
    std::vector<Passage> spoilt;
    for (int i = 0; i < size_of(parts); ++i) {
        if (parts[i].count <= 0) continue;
        auto start = base->start;
        if (parts[i].first != longest.first && !start.model.lfos.empty()) {
            const auto fitted = std::ranges::find(parts, longest.first, &Passage::first) - parts.begin();
            start.model.lfos[0].rate_hz *= set.rates_hz[i] / set.rates_hz[fitted];
            start = find_phase(start.model, audio.pair, parts[i]);
            start.esr = base->esr;
        }
        auto [stretch, lost] = follow_phase(start, audio.pair, parts[i]);
        stretches.push_back(std::move(stretch));
        spoilt.insert(spoilt.end(), lost.begin(), lost.end());
    }
    adopt(audio, std::move(stretches), source.kind, base->latency_ms);
    choose_passages(audio, whole, spoilt);
}

}  // namespace

TrainingAudio audio_from_pair(const Sound& take, const std::optional<Sound>& dry, const TrainingSource& source,
                              const Progress& progress) {
    without_bar(progress)("Measuring the LFO", 0);
    const auto recording = measure_pair(take, dry, source.pair);
    const auto& measurement = recording.measurement;
    TrainingAudio audio{.name = take.name, .reason = measurement.reason, .warnings = measurement.warnings};
    std::erase_if(audio.warnings, [&](const Warning& warning) { return warning.message == measurement.reason; });

    // Of a long take only a part was analysed. If that was steady, following the phase tells whether the rest is.
    const bool is_steady = measurement.segments.size() < 2 && !has_warning(measurement.warnings, "dropout");
    Passage whole = is_steady ? chosen_passage(*recording.pair.wet, source.pair.analysis.take) : recording.steady;
    const auto base = base_for(recording, source, progress);
    const bool has_phase = !measurement.lfos.empty() && measurement.lfos[0].phase_deg;
    if (base && (source.kind == NetworkKind::hybrid || base->esr < useless_esr || !has_phase)) {
        without_bar(progress)("Following the LFO", 0);
        audio.pair = base->pair;
        if (base->start.model.lfos.empty()) whole = base->start.where;  // a track ends there
        auto [stretch, lost] = follow_phase(base->start, audio.pair, whole);
        adopt(audio, {std::move(stretch)}, source.kind, base->latency_ms);
        choose_passages(audio, whole, lost);
        return audio;
    }
    const Pair pair{recording.whole_dry, recording.pair.wet};
    const bool lines_up = std::abs(recording.latency_samples) <= pair.samples(aligned_ms / 1000);
    audio.pair = pair.delayed(lines_up ? 0 : std::llround(recording.latency_samples));
    audio.frame = {.effect = measurement.effect};
    if (has_phase) {
        const auto& lfo = measurement.lfos[0];
        audio.frame.lfos = {{lfo.rate_hz, lfo.phase_deg.value_or(0), lfo.shape.value_or(Shape::sine)}};
        whole = recording.steady;  // nothing tells how the LFO goes on
        adopt(audio, {{whole, network_frame(audio.frame, {})}}, source.kind, 0);
    }
    choose_passages(audio, whole);
    return audio;
}

TrainingAudio audio_from_set(const Path& folder, const TrainingSource& source, const Progress& progress) {
    const auto set = open_set(folder);
    TrainingAudio audio{
        .name = shown(folder), .pair = set.pair, .position = set.lfo, .guide = set.pair.dry, .warnings = set.warnings};
    const auto whole = chosen_passage(*audio.pair.wet, source.pair.analysis.take);
    choose_passages(audio, whole);

    const auto frame = frame_for_label(*audio.position, set.stretches[0],
                                       set.rates_hz.empty() ? std::nullopt : std::optional(set.rates_hz[0]));
    if (!frame) {
        throw Error(
            "{}: channel 2 holds no LFO: it must rise and fall between 0 and 1. To have the LFO measured, "
            "train on target.wav with --dry input.wav.",
            set.input_name);
    }
    audio.frame = *frame;
    audio.frame.effect = set.effect;
    if (source.kind == NetworkKind::hybrid) add_circuit(audio, set, whole, source, progress);
    return audio;
}

}  // namespace tvm
