#include "fit/align.hpp"

#include "fit/refine.hpp"
#include "model/describe.hpp"

namespace tvm {
namespace {

constexpr double longest_s = 30;  // then the rates are as sure as an analog LFO is steady
constexpr double same_rate = 0.003;
constexpr double good_esr = 0.01;  // leaves no doubt that the pair lines up
constexpr int kept_candidates = 8;

/// The model at every phase of a grid, so fine that a delay steps by about a quarter of a millisecond.
void add_phase_grid(std::vector<Scored>& grid, Model model, double at_s) {
    const double swing_ms = sweeps_a_delay(model.effect) ? std::abs(model.sweep.high - model.sweep.low) : 0;
    const auto steps = [&](double depth, int least) {
        return std::clamp(round_to_int(12 * swing_ms * std::abs(depth)), least, 120);
    };
    const int first_steps = steps(1, 24);
    const int second_steps = model.lfos.size() > 1 ? std::min(steps(model.sweep.second_depth, 12), 24) : 1;
    const auto set_phase = [&](Lfo& lfo, double cycles) { lfo.phase_deg = 360 * wrap(cycles - lfo.rate_hz * at_s); };
    for (int i = 0; i < first_steps; ++i) {
        for (int k = 0; k < second_steps; ++k) {
            set_phase(model.lfos.back(), as_double(k) / second_steps);
            set_phase(model.lfos.front(), as_double(i) / first_steps);
            grid.push_back({model});
        }
    }
}

/// The wet signal is `offset` samples later than the model would make it.
AlignedLfos align_at(const Model& model, const MeasuredPair& recording, Samples offset) {
    const auto& measured = recording.measurement.lfos;
    const Pair pair = recording.pair.delayed(offset + recording.pair.samples(model.output.latency_ms / 1000));
    Model start = model;
    start.output.latency_ms = 0;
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
    phases.iterations = 5;
    candidates = best_of(candidates, kept_candidates, excerpt, phases);
    for (bool is_last = false; !is_last;) {
        const Samples count = std::min(2 * passage.count, whole.count);
        passage = {std::clamp(passage.first - passage.count / 2, whole.first, whole.first + whole.count - count),
                   count};
        is_last = count == whole.count;
        const double cycles = start.lfos.back().rate_hz * as_double(count) / pair.sample_rate_hz();
        phases.freedom.rates = is_last || cycles >= 1 ? 2 : 1;  // a slow second LFO would wander off
        candidates = best_of(candidates, std::max(size_of(candidates) / 2, 2), excerpt_of(12, 0.5), phases);
    }
    excerpt = excerpt_of(12, 0.5);
    phases.iterations = 20;
    phases.tolerance = 1e-4;
    const auto best = place_jumps(refine(candidates[0].model, excerpt, phases).model, excerpt, phases.freedom);
    options.weighting = {};
    AlignedLfos aligned{best.lfos, Trial(best, excerpt_of(12, 0.5), Linear::gain).error()};
    for (auto& lfo : aligned.lfos) lfo.phase_deg = 360 * wrap(lfo.cycles_at(as_double(offset) / pair.sample_rate_hz()));
    return aligned;
}

}  // namespace

AlignedLfos align_lfos(const Model& model, const MeasuredPair& recording) {
    keep_freed_memory();
    const double own_ms =
        model.output.latency_ms +
        (model.effect == Effect::vibrato && !recording.measurement.loopback_channel ? swept_range(model).low : 0);
    const Samples offset = std::llround(recording.latency_samples - own_ms * recording.pair.sample_rate_hz() / 1000);
    if (std::abs(offset) > recording.pair.samples(longest_group_delay_s)) return align_at(model, recording, offset);
    auto as_it_stands = align_at(model, recording, 0);
    if (offset == 0 || as_it_stands.esr < good_esr) return as_it_stands;
    return std::ranges::min(as_it_stands, align_at(model, recording, offset), {}, &AlignedLfos::esr);
}

}  // namespace tvm
