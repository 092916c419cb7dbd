#include "train/stretches.hpp"

#include "fit/lfo_phase.hpp"
#include "fit/refine.hpp"
#include "io/scratch_file.hpp"
#include "model/control.hpp"
#include "model/render.hpp"

namespace tvm {
namespace {

constexpr RefineOptions phases_alone{
    .freedom = {.sweep = false, .core = false, .rates = 0}, .linear = Linear::gain, .iterations = 4};

/// A phase that removes less of the error is taken for chance, so a steady LFO stays exactly steady.
constexpr double least_gain = 0.05;

/// A cell 30 dB below the one where the phase was found may hold only noise.
constexpr double least_energy_share = 1e-3;

/// The phase is measured about once in a cycle.
Samples cell_length(const Model& model, const Pair& pair) {
    return pair.samples(std::clamp(1 / std::max(model.lfos[0].rate_hz, 0.01), 2.0, 10.0));
}

Excerpt glimpses_of(Passage cell, const Model& model, const Pair& pair) {
    const double warm_up_s = sweeps_a_delay(model.effect) || model.is_table() ? 0.15 : 0.04;
    return make_excerpt(pair, spread_over(cell, 4, pair.samples(0.2)),
                        {weighting_for(pair, cell), warm_up_s, pair.samples(0.01)});
}

class PositionSignal final : public Signal {
public:
    PositionSignal(std::vector<ModelledStretch> stretches, const Pair& pair)
        : Signal(pair.sample_rate_hz(), pair.wet->length()), stretches_(std::move(stretches)) {}

private:
    void read_inside(Samples first, std::span<float> out) const override {
        std::vector<double> values(out.size());
        for (const auto& [passage, model] : stretches_) {
            const Samples from = std::max(first, passage.first);
            const Samples to = std::min(first + std::ssize(out), passage.first + passage.count);
            if (from >= to) continue;
            const auto part = std::span(values).subspan(from - first, to - from);
            if (model.voices[0].swept() == Swept::position) {
                fill_control(model, model.voices[0], sample_rate_hz(), from, part);
            } else {
                fill_position(model, sample_rate_hz(), from, part);
            }
        }
        std::ranges::transform(values, out.begin(), as_float<double>);
    }

    std::vector<ModelledStretch> stretches_;
};

class PlayedSignal final : public Signal {
public:
    PlayedSignal(std::span<const ModelledStretch> stretches, const Pair& pair, const std::string& name)
        : Signal(pair.sample_rate_hz(), end_of(stretches.back().passage) - stretches[0].passage.first), file_(name) {
        constexpr Samples block = 1 << 16;
        for (Samples next = stretches[0].passage.first; const auto& [passage, model] : stretches) {
            const Samples lead = pair.samples(0.5);  // for the model to settle
            Renderer renderer(model, sample_rate_hz(), next - lead);
            auto samples = pair.dry->excerpt(next - lead, lead + renderer.lookahead());
            renderer.process(samples);
            for (; next < end_of(passage); next += std::ssize(samples)) {
                throw_if_interrupted();
                samples = pair.dry->excerpt(next + renderer.lookahead(), std::min(block, end_of(passage) - next));
                renderer.process(samples);
                file_.append(samples);
            }
        }
    }

private:
    void read_inside(Samples first, std::span<float> out) const override { file_.read(first, out); }

    mutable ScratchFile file_;
};

}  // namespace

FoundPhase find_phase(const Model& model, const Pair& pair, Passage passage) {
    const Pair part{slice(pair.dry, passage.first, passage.count), slice(pair.wet, passage.first, passage.count)};
    Passage cell = liveliest_passage(part, cell_length(model, pair));
    cell.first += passage.first;
    const auto excerpt = glimpses_of(cell, model, pair);
    Scored best{model, 1};
    for (int lfo = 0; lfo < size_of(model.lfos) && excerpt.energy > 0; ++lfo) {
        std::vector<Scored> grid;
        for (auto& turned : at_every_phase(best.model, lfo, excerpt.middle_s())) grid.push_back({std::move(turned)});
        const auto likely = best_of(grid, 4, excerpt, {.linear = Linear::gain, .iterations = 0});
        best = best_of(likely, 1, excerpt, phases_alone)[0];
    }
    FoundPhase found{model, cell, best.error};
    found.model.lfos = best.model.lfos;  // and not the gain that suited this moment
    return found;
}

FollowedStretch follow_phase(const FoundPhase& start, const Pair& pair, Passage passage) {
    FollowedStretch followed{{passage, start.model}};
    if (start.model.lfos.empty()) return followed;
    const int count = static_cast<int>(std::max<Samples>(passage.count / cell_length(start.model, pair), 1));
    const auto cell_at = [&](int i) {
        const Samples first = passage.count * i / count;
        return Passage{passage.first + first, passage.count * (i + 1) / count - first};
    };
    const Samples known = start.where.first + start.where.count / 2 - passage.first;
    const int middle = static_cast<int>(std::clamp<Samples>(known * count / passage.count, 0, count - 1));
    const double least_energy = least_energy_share * glimpses_of(start.where, start.model, pair).energy;
    Breakpoints drift{std::vector<double>(count), std::vector<double>(count)};
    for (const int step : {1, -1}) {
        double cycles = drift.value[middle];
        for (int i = step > 0 ? middle : middle - 1; i >= 0 && i < count; i += step) {
            Model expected = start.model;
            expected.lfos[0].phase_deg += 360 * cycles;
            const auto excerpt = glimpses_of(cell_at(i), expected, pair);
            if (excerpt.energy > least_energy) {
                const auto moved = refine(expected, excerpt, phases_alone);
                if (moved.error > std::max(0.5, 2 * start.esr)) {
                    followed.lost.push_back(cell_at(i));
                } else if (moved.error < (1 - least_gain) * Trial(expected, excerpt, Linear::gain).error()) {
                    cycles += wrap_centred((moved.model.lfos[0].phase_deg - expected.lfos[0].phase_deg) / 360);
                }
            }
            drift.time_s[i] = excerpt.middle_s();
            drift.value[i] = cycles;
        }
    }
    followed.stretch.model.drift = std::move(drift);
    straighten_drift(followed.stretch.model);
    return followed;
}

SignalPtr position_signal(std::vector<ModelledStretch> stretches, const Pair& pair) {
    return std::make_shared<PositionSignal>(std::move(stretches), pair);
}

SignalPtr played_signal(std::span<const ModelledStretch> stretches, const Pair& pair, const std::string& name) {
    return slice(std::make_shared<PlayedSignal>(stretches, pair, name), -stretches[0].passage.first,
                 pair.wet->length());
}

}  // namespace tvm
