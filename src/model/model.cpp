#include "model/model.hpp"

#include "core/error.hpp"
#include "core/limits.hpp"

namespace tvm {
namespace {

/// Lets a file choose among the alternatives of `Part` by their `kind`.
template <typename... Kinds>
void kind_field(Fields& fields, std::variant<Kinds...>& part) {
    constexpr std::array kinds{Kinds::kind...};
    int index = static_cast<int>(part.index());
    fields.word("kind", index, kinds);
    if (index != static_cast<int>(part.index())) part = std::array{Part(Kinds())...}[index];
}

void track_fields(Fields& fields, Breakpoints& track) {
    constexpr int max_points = 100'000;
    fields.numbers("time_s", track.time_s, max_points, {-limits::max_duration_s, limits::max_duration_s});
    fields.numbers("position", track.value, max_points, any_position);
    fields.check(std::ranges::is_sorted(track.time_s), "time_s", "must be in order of time");
    fields.check(track.value.size() == track.time_s.size(), "position", "must hold one number for each time");
    track.repeats = true;
}

}  // namespace

Swept ModelVoice::swept() const {
    return std::visit([](const auto& kind) { return kind.swept; }, part);
}

std::unique_ptr<Processor> ModelVoice::processor(int sample_rate_hz) const {
    return std::visit([&](const auto& kind) { return kind.processor(sample_rate_hz); }, part);
}

int ModelVoice::lookahead(int sample_rate_hz) const {
    const auto of = [&](const auto& kind) {
        if constexpr (requires { kind.lookahead(sample_rate_hz); }) return kind.lookahead(sample_rate_hz);
        return 0;
    };
    return std::visit(of, part);
}

Feedback* ModelVoice::feedback() {
    if (auto* chain = std::get_if<part::AllPasses>(&part)) return &chain->feedback;
    auto* line = std::get_if<part::Delay>(&part);
    return line ? &line->feedback : nullptr;
}

const Feedback* ModelVoice::feedback() const { return const_cast<ModelVoice&>(*this).feedback(); }

void ModelVoice::fields(Fields& fields, int lfos) {
    const auto sweep_fields = [this, lfos](Fields& group) { sweep.fields(group, swept(), lfos); };
    if (swept() != Swept::nothing) fields.group("sweep", sweep_fields, Fields::Need::required);
    std::visit([&](auto& kind) { kind.fields(fields); }, part);
}

void Model::lfo_fields(Fields& fields, int least, int most) {
    fields.list("lfos", lfos, least, most, [](Fields& item, Lfo& lfo) {
        item.required("rate_hz", lfo.rate_hz, {0, max_lfo_rate_hz});
        item.required("phase_deg", lfo.phase_deg, {-360, 360});
        item.choice("shape", lfo.shape);
    });
}

void Model::fields(Fields& fields) {
    fields.group(
        "track", [this](Fields& group) { track_fields(group, track); }, Fields::Need::optional);
    lfo_fields(fields, 0, max_lfos);
    fields.list("voices", voices, 1, max_voices, [&](Fields& item, ModelVoice& voice) {
        kind_field(item, voice.part);
        item.check(track.empty() || voice.swept() != Swept::phase, "kind", "is a table, which cannot follow a track");
        const bool is_moved = !lfos.empty() || !track.empty() || voice.swept() == Swept::nothing;
        fields.check(is_moved, "lfos", "must hold an LFO, since a voice has a sweep");
        voice.fields(item, size_of(lfos));
    });
    fields.list("outputs", outputs, 1, 2, [this](Fields& item, Output& output) {
        output.fields(item, size_of(voices));
        item.check(output.networks.empty() || voices[0].swept() != Swept::nothing, "networks",
                   "needs a first voice with a sweep");
    });
}

Part part_for(Effect effect) {
    if (sweeps_a_delay(effect)) return part::Delay();
    if (effect == Effect::phaser) return part::AllPasses();
    if (effect == Effect::tremolo) return part::Gain();
    if (effect == Effect::wah) return part::Resonator();
    throw Error("there is no model of the kind \"{}\". Choose phaser, flanger, chorus, vibrato, tremolo or wah.",
                name_of(effect));
}

}  // namespace tvm
