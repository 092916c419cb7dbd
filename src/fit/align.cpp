#include "fit/align.hpp"

#include <set>

#include "fit/lfo_phase.hpp"
#include "fit/refine.hpp"
#include "model/control.hpp"

namespace tvm {
namespace {

constexpr double longest_s = 30;  // then the rates are as sure as an analog LFO is steady
constexpr double same_rate = 0.003;
constexpr std::size_t aligned_terms = 33;  // of a table: enough to find its phase, and quick to play
constexpr int kept_candidates = 8;

/// The model at every phase of its first LFO and, if that sweep has a second, of both.
void add_phase_grid(std::vector<Scored>& grid, const Model& model, double at_s) {
    const auto& sweep = model.voices[0].sweep;
    const bool has_second = sweep.second_depth != 0 && sweep.second_lfo < size_of(model.lfos);
    for (const auto& first : at_every_phase(model, sweep.lfo, at_s)) {
        for (auto& both : has_second ? at_every_phase(first, sweep.second_lfo, at_s) : std::vector{first}) {
            grid.push_back({std::move(both)});
        }
    }
}

/// The voices that have LFOs of their own add up, so their phases can be searched one by one.
void search_other_lfos(Scored& best, const Excerpt& excerpt, const RefineOptions& options) {
    std::set searched{best.model.voices[0].sweep.lfo};
    for (const auto voices = best.model.voices; const auto& voice : voices) {
        if (!searched.insert(voice.sweep.lfo).second) continue;
        std::vector<Scored> grid;
        for (auto& model : at_every_phase(best.model, voice.sweep.lfo, excerpt.middle_s()))
            grid.push_back({std::move(model)});
        best = best_of(grid, 1, excerpt, options)[0];
    }
}

/// The delay of the strongest tap that does not move.
double direct_sound_ms(const part::Table& table) {
    const auto& taps = table.terms[0].cosine;
    const auto strongest = std::ranges::max_element(taps, {}, [](float tap) { return std::abs(tap); });
    return 1000 * as_double(strongest - taps.begin()) / table.tap_rate_hz;
}

AlignedLfos align_at(const Model& model, const MeasuredPair& recording, Samples offset) {
    const auto& measured = recording.measurement.lfos;
    const Pair pair = lined_up(model, recording, offset);
    Model start = left_output_alone(model);
    if (auto* table = std::get_if<part::Table>(&start.voices[0].part)) {
        table->terms.resize(std::min(table->terms.size(), aligned_terms));
    }
    const double rate_hz = std::max(measured.empty() ? model.lfos[0].rate_hz : measured[0].rate_hz, 0.01);
    const Passage whole = liveliest_passage(pair, pair.samples(std::max(longest_s, 2 / rate_hz)));
    const bool rings_long = sweeps_a_delay(model.effect);
    ExcerptOptions options{weighting_for(pair, whole), rings_long ? 0.15 : 0.04, pair.samples(0.01)};

    // A wrong rate spoils a long passage, so the search starts on about a cycle and doubles it.
    Passage passage =
        liveliest_passage(pair, std::min<Samples>(whole.count, pair.samples(std::clamp(1 / rate_hz, 0.6, 20.0))));
    if (passage.first < whole.first || passage.first >= whole.first + whole.count) passage.first = whole.first;
    const auto excerpt_of = [&](int pieces, double each_s) {
        const int count = std::clamp(static_cast<int>(passage.count / pair.samples(each_s)), 1, pieces);
        return make_excerpt(pair, spread_over(passage, count, pair.samples(2 * each_s)), options);
    };
    auto excerpt = excerpt_of(3, 0.25);
    std::vector<Scored> candidates;
    add_phase_grid(candidates, start, excerpt.middle_s());
    if (std::abs(rate_hz - start.lfos[0].rate_hz) > same_rate * rate_hz) {
        for (int i = 0; i < std::min(size_of(start.lfos), size_of(measured)); ++i)
            start.lfos[i].rate_hz = measured[i].rate_hz;
        add_phase_grid(candidates, start, excerpt.middle_s());
    }

    RefineOptions phases{
        .freedom = {.sweep = false, .core = false, .rates = 0}, .linear = Linear::gain, .iterations = 0};
    candidates = best_of(candidates, 2 * kept_candidates, excerpt, phases);
    for (auto& candidate : candidates) search_other_lfos(candidate, excerpt, phases);
    phases.iterations = 5;
    candidates = best_of(candidates, kept_candidates, excerpt, phases);
    for (bool is_last = false; !is_last;) {
        const Samples count = std::min(2 * passage.count, whole.count);
        passage = {std::clamp(passage.first - passage.count / 2, whole.first, whole.first + whole.count - count),
                   count};
        is_last = count == whole.count;
        const double cycles = start.lfos.back().rate_hz * as_double(count) / pair.sample_rate_hz();
        phases.freedom.rates = is_last || cycles >= 1 ? max_lfos : 1;  // a slow second LFO would wander off
        candidates = best_of(candidates, std::max(size_of(candidates) / 2, 2), excerpt_of(12, 0.5), phases);
    }
    excerpt = excerpt_of(12, 0.5);
    phases.iterations = 20;
    phases.tolerance = 1e-4;
    const auto best = place_jumps(refine(candidates[0].model, excerpt, phases).model, excerpt, phases.freedom);
    options.weighting = {};
    Model whole_model = left_output_alone(model);
    whole_model.lfos = best.lfos;
    AlignedLfos aligned{best.lfos, Trial(whole_model, excerpt_of(12, 0.5), Linear::gain).error()};
    for (auto& lfo : aligned.lfos) lfo.phase_deg = 360 * wrap(lfo.cycles_at(as_double(offset) / pair.sample_rate_hz()));
    return aligned;
}

}  // namespace

Model left_output_alone(Model model) {
    model.knob = {};
    model.outputs.resize(1);
    auto& output = model.outputs[0];
    output.latency_ms = 0;
    while (model.voices.size() > 1 && !output.hears(size_of(model.voices) - 1)) model.voices.pop_back();
    return model;
}

Pair lined_up(const Model& model, const MeasuredPair& recording, Samples offset) {
    return recording.pair.delayed(offset + recording.pair.samples(model.outputs[0].latency_ms / 1000));
}

std::vector<Samples> likely_offsets(const Model& model, const MeasuredPair& recording) {
    // The analysis lines a pair up by its direct sound or, if there is none, by the shortest delay.
    const auto& output = model.outputs[0];
    const bool is_vibrato = model.effect == Effect::vibrato && !recording.measurement.loopback_channel;
    double own_ms = output.latency_ms + output.paths[0].delay_ms;
    if (model.is_table()) {
        own_ms += direct_sound_ms(std::get<part::Table>(model.voices[0].part));
    } else if (is_vibrato) {
        own_ms += swept_range(model, model.voices[0]).low;
    }
    const Samples offset = std::llround(recording.latency_samples - own_ms * recording.pair.sample_rate_hz() / 1000);
    if (offset == 0 || std::abs(offset) > recording.pair.samples(longest_group_delay_s)) return {offset};
    return {0, offset};
}

AlignedLfos align_lfos(const Model& model, const MeasuredPair& recording) {
    keep_freed_memory();
    return best_at_likely_offsets(model, recording, [&](Samples offset) { return align_at(model, recording, offset); });
}

}  // namespace tvm
