#include "fit/knob_series.hpp"

#include <tuple>

#include "core/error.hpp"
#include "fit/sketch.hpp"

namespace tvm {
namespace {

/// A take is of another pedal if the shared structure leaves an error that is audible, and this many times its own.
constexpr double odd_error = 0.03;
constexpr double odd_ratio = 10;

/// Throws if a take differs in `describe` from the commonest among them.
void check_alike(const std::vector<MeasuredPair>& recordings,
                 const std::function<std::string(const Measurement&)>& describe) {
    const auto word = [&](const MeasuredPair& recording) { return describe(recording.measurement); };
    const auto votes = [&](const MeasuredPair& recording) {
        return std::ranges::count(recordings, word(recording), word);
    };
    const auto& usual = *std::ranges::max_element(recordings, {}, votes);
    for (const auto& recording : recordings) {
        if (word(recording) == word(usual)) continue;
        throw Error("{}: it is {}, but {} is {}, so they are no series of one knob. Leave it out, or record it again.",
                    recording.measurement.file, word(recording), usual.measurement.file, word(usual));
    }
}

/// What a knob cannot change.
std::tuple<std::size_t, std::size_t, std::size_t, std::size_t> layout_of(const Model& model) {
    return {model.voices[0].part.index(), model.voices.size(), model.lfos.size(),
            is_made_of<part::AllPasses>(model) ? stages_of(model).size() : 0};
}

/// The commonest layout, and of that the circuit with the most to fit.
int richest_of(const std::vector<Circuit>& circuits) {
    const auto rank = [&](const Circuit& circuit) {
        const auto layout = [](const Circuit& other) { return layout_of(other.model); };
        const Unknowns unknowns(circuit.model, {}, 0);
        return std::tuple(std::ranges::count(circuits, layout(circuit), layout), unknowns.core_size(), unknowns.size());
    };
    return static_cast<int>(std::ranges::max_element(circuits, {}, rank) - circuits.begin());
}

/// The neighbour's model as it is, and with the sweep and the feedback of the take's own.
std::vector<Model> starts_from(Model neighbour, const Circuit& own) {
    neighbour.drift = own.model.drift;
    for (int i = 0; i < std::min(size_of(neighbour.lfos), size_of(own.model.lfos)); ++i) {
        neighbour.lfos[i].rate_hz = own.model.lfos[i].rate_hz;
        neighbour.lfos[i].phase_deg = own.model.lfos[i].phase_deg;
    }
    neighbour.outputs[0].paths[0].delay_ms = own.model.outputs[0].paths[0].delay_ms;
    if (layout_of(neighbour) != layout_of(own.model)) return {neighbour};
    Model moved = neighbour;
    for (int i = 0; i < size_of(moved.voices); ++i) {
        auto& voice = moved.voices[i];
        const auto& own_voice = own.model.voices[i];
        std::tie(voice.sweep.low, voice.sweep.high) =
            std::minmax({std::max(own_voice.value_at(0), min_scaled_value), own_voice.value_at(1)});
        if (auto* loop = voice.feedback(); loop && loop->gain != 0) {
            loop->gain = own_voice.feedback()->gain != 0 ? own_voice.feedback()->gain : faint_feedback;
        }
    }
    if (moved.voices.size() == 1)
        moved = fit_sweep(moved, points_of(own.model, own.material.seconds(own.material.whole.first))).model;
    return {neighbour, moved};
}

}  // namespace

void check_series(const std::vector<MeasuredPair>& recordings) {
    check_alike(recordings,
                [](const Measurement& take) { return fmt::format("sampled at {} Hz", take.sample_rate_hz); });
    check_alike(recordings, [](const Measurement& take) {
        return sweeps_a_delay(take.effect)
                   ? "a swept delay"
                   : fmt::format("a {}", take.effect == Effect::unknown ? "different effect" : name_of(take.effect));
    });
    for (const auto& recording : recordings) {
        if (!recording.measurement.lfos.empty()) continue;
        throw Error("{}: its sweep does not repeat, and --knob needs an LFO. Leave it out.",
                    recording.measurement.file);
    }
}

std::vector<Circuit> with_one_structure(std::vector<Circuit> circuits, const std::vector<MeasuredPair>& recordings) {
    const int richest = richest_of(circuits);
    auto& reference = circuits[richest];
    const auto has_filters = [](const Circuit& circuit) { return circuit.model.outputs[0].paths[0].taps.size() > 1; };
    if (std::ranges::any_of(circuits, has_filters)) {
        reference.model = with_output(reference.model, Detail::fine, reference.material.pair.sample_rate_hz());
    }
    for (const int step : {-1, 1}) {
        for (int i = richest + step; i >= 0 && i < size_of(circuits); i += step) {
            auto& circuit = circuits[i];
            const double own_error = refine(circuit.model, circuit.material.training(), {.iterations = 0}).error;
            auto shared = adapted(starts_from(circuits[i - step].model, circuit), circuit.material);
            if (shared.error > std::max(odd_error, odd_ratio * own_error)) {
                throw Error(
                    "{}: the circuit of {} misses {:.0f} % of it, and one of its own only {:.2g} %, so they are no "
                    "series of one knob. Leave it out, or record it again.",
                    recordings[i].measurement.file, recordings[richest].measurement.file, 100 * shared.error,
                    100 * own_error);
            }
            circuit.model = std::move(shared.model);
        }
    }
    return circuits;
}

}  // namespace tvm
