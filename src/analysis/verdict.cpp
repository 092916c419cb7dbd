#include "analysis/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/sampling.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

/// Of the energy. Two clocks move less without any pedal; only an LFO can be told below it.
constexpr double least_free_change = 2e-3;

bool is_music(const Scene& scene) { return scene.frames.probe == ProbeKind::music; }

Warning too_few_cycles(const Scene& scene) {
    const double span_s = scene.frames.features.span_s();
    return {
        "too_few_cycles",
        fmt::format("The {:.1f} s of {} show fewer than {:g} cycles. Record {:.0f} s or more{}, or turn the rate up.{}",
                    span_s, name_of(scene.frames.probe), least_cycles, std::max(10.0, 4 * span_s),
                    is_music(scene) ? "" : " (--duration)",
                    is_music(scene) ? " A compressor or a touch wah needs several notes." : "")};
}

Warning too_noisy(const Scene& scene) {
    return {
        "too_noisy",
        is_music(scene)
            ? "The music does not show the LFO clearly enough. Use a longer or busier piece, or the probe from "
              "`tvmeasure generate`."
            : fmt::format(
                  "Noise hides the LFO. Raise --level-db or the pedal's depth, or record longer (--duration {:.0f}).",
                  std::max(20.0, 4 * scene.frames.features.span_s()))};
}

bool is_narrowed(const RateRange& range) { return range.low_hz > 0 || range.high_hz < RateRange{}.high_hz; }

/// Where no rival does well.
Verdict without_explanation(const Scene& scene, double best_share) {
    constexpr double depth_of_notes = 0.04;  // each note probes a fixed filter at other frequencies
    const auto& search = scene.search;
    const double motion = scene.judge.least_motion();
    if (search.kind == Repeat::hidden_by_noise && motion < scene.frames.noise) return {.doubt = too_noisy(scene)};
    if (search.kind == Repeat::periodic && search.depth > depth_of_notes && motion < scene.frames.noise)
        return {.doubt = too_noisy(scene)};
    const bool keeps_its_level = search.kind == Repeat::still || (is_music(scene) && search.depth < depth_of_notes);
    if (motion <= least_change * scene.judge.energy() ||
        (keeps_its_level && motion < std::max(scene.frames.noise, 10 * std::max(least_free_change, scene.frames.blur) *
                                                                      scene.judge.energy())))
        return {Status::no_modulation};
    if (motion < scene.frames.noise) return {.doubt = too_noisy(scene)};
    if (search.kind == Repeat::too_slow && !is_music(scene) && !is_narrowed(scene.hints.rate_range))
        return {.doubt = too_few_cycles(scene)};
    return {
        .doubt = Warning{
            "not_periodic",
            fmt::format("The response changes, but no effect with an LFO{} predicts more than {:.0f} % of that. {}",
                        is_narrowed(scene.hints.rate_range) ? " within --rate-range-hz" : "",
                        std::floor(100 * best_share + 1),
                        is_music(scene) ? "It may be distortion, a reverb or another sound. Record the pedal alone, "
                                          "best with the probe from `tvmeasure generate`."
                                        : "Record the pedal alone, with nothing else in the chain or on the track.")}};
}

/// Over few cycles, almost anything seems to repeat, and harmonics can follow it. A shape with jumps tells its rate
/// by them alone, so each must come twice, and be timed well.
bool follows_its_curve(const LfoFit& fit, double cycles, int frames) {
    constexpr int frames_to_time_jumps = 200;  // one of them is then half a percent
    if (has_jumps(fit.curve.named.shape) && (cycles < 2 || frames < frames_to_time_jumps)) return false;
    constexpr double least_custom_cycles = 1.35;
    return fit.is_custom ? cycles >= least_custom_cycles && fit.explained_by_curve > 0.95
                         : fit.explained_by_curve > 0.85;
}

/// Whether the rate is fixed well enough to be given.
void check_rate(Verdict& verdict, const Explanation& winner, const Scene& scene) {
    constexpr double most_error = 0.0033;      // so that 1 % off is three standard errors
    constexpr double most_clean_error = 0.01;  // where the track leaves no doubt that an LFO is there
    constexpr double few_cycles = 2.5;
    const auto& lfo = winner.modulation();
    const auto rhythm = winner.rhythm(scene.frames.features.span_s());
    const double cycles = rhythm.rate_hz * scene.frames.features.span_s();
    const double error = rhythm.rate_std_error_hz / rhythm.rate_hz;
    const bool is_tracked = !lfo.lfos.empty();
    const bool is_clean = is_tracked && !winner.motion->is_folded && lfo.lfos[0].explained_by_curve > 0.95 &&
                          !has_jumps(lfo.lfos[0].curve.named.shape);
    const bool is_believed =
        cycles > few_cycles || (is_tracked && follows_its_curve(lfo.lfos[0], cycles, scene.frames.features.frames()));
    if (is_believed && error < (is_clean ? most_clean_error : most_error)) {
        if (error < most_error || cycles < few_cycles) return;
        verdict.warnings.push_back(
            {"unsteady_lfo",
             "the cycles differ in length, so the rate is only their mean. A longer take would sharpen it."});
    } else if (cycles < few_cycles) {
        verdict.doubt = {"too_few_cycles",
                         fmt::format("About {:.1f} cycles do not fix the rate well enough. Record {:.0f} s or more.",
                                     cycles, std::ceil(4 / rhythm.rate_hz))};
    } else if (is_clean && !rhythm.wander_cycles.empty()) {
        verdict.modulator = Modulator::irregular;
        verdict.doubt = {
            "not_periodic",
            fmt::format("It cycles near {:.2g} Hz, but the rate changes from cycle to cycle.", rhythm.rate_hz)};
    } else if (is_tracked && !is_music(scene) && has_jumps(lfo.lfos[0].curve.named.shape) &&
               lfo.lfos[0].explained_by_curve > 0.85) {
        verdict.doubt = {"too_few_cycles",
                         fmt::format("A jump is timed only to the nearest chirp, which leaves the rate near {:.3g} Hz "
                                     "unsure. Record {:.0f} s or more, or use another --period-ms.",
                                     rhythm.rate_hz, 3 * scene.frames.features.span_s())};
    } else {
        verdict.doubt = too_noisy(scene);
    }
}

/// Whether the mean response is the same in several bands, as a tremolo's is.
bool is_flat(const Spectrogram& spectrogram) {
    constexpr double most_ratio = 1.3;
    std::vector<double> power(spectrogram.bands.size());
    for (const int frame : spread_indices(spectrogram.frames(), 256)) {
        for (int band = 0; band < size_of(power); ++band) power[band] += spectrogram.power[frame][band];
    }
    return power.size() > 2 && quantile(power, 0.8) < most_ratio * std::ranges::min(power);
}

/// In the bass alone, any filter acts as a gain or a delay would.
bool can_be_named(const Explanation& winner, const Scene& scene) {
    constexpr double beyond_doubt = 0.9;
    if (!scene.frames.is_narrow || scene.hints.effect) return true;
    return scene.frames.has_dry && !winner.motion->is_matched &&
           (winner.motion->quantity == Quantity::gain_db ? is_flat(scene.frames.spectrogram)
                                                         : scene.judge.explained(winner.misfit) > beyond_doubt);
}

/// A coder's frames beat with the chirps. That is shallow, and follows no smooth shape unless it keeps step with them.
bool may_be_the_coder(const Verdict& verdict, const Explanation& winner, const Scene& scene) {
    constexpr double most_share = 0.06;  // of the energy
    const auto& lfos = winner.modulation().lfos;
    const bool has_a_shape = !lfos.empty() && lfos[0].explained_by_shape > 0.9 && !lfos[0].is_custom &&
                             !has_jumps(lfos[0].curve.named.shape);
    return scene.frames.is_lossy && scene.judge.least_motion() < most_share * scene.judge.energy() &&
           (verdict.doubt || !has_a_shape);
}

void judge_lfo(Verdict& verdict, const Explanation& winner, const Scene& scene) {
    const auto& lfo = winner.modulation();
    if (!is_music(scene)) check_sampling(verdict, winner, scene);
    if (verdict.doubt) {
        verdict.keeps_track = false;  // it may be an alias too
        return;
    }
    check_rate(verdict, winner, scene);
    if (verdict.doubt) return;
    verdict.status = Status::measured;
    verdict.modulator = Modulator::lfo;
    if (lfo.drifts) {
        verdict.warnings.push_back(
            {"slow_second_lfo",
             fmt::format("something slower moves the sweep too, but was not seen for {:g} cycles. Record "
                         "{:.0f} s or more to measure it.",
                         least_cycles, 4 * scene.frames.features.span_s())});
    }
    if (const auto effect = scene.hints.effect.value_or(Effect::unknown);
        effect != Effect::unknown && lfo.lfos.empty()) {
        verdict.warnings.push_back(
            {"no_track", fmt::format("nothing moves as in a {}, so only the rate is known. Try without --effect.",
                                     name_of(effect))});
    }
}

}  // namespace

Verdict verdict_on(const std::optional<Explanation>& winner, const Scene& scene) {
    constexpr double most_left = 0.9;  // of the energy; noise as loud as the music leaves half
    if (winner && is_music(scene) && mean(winner->misfit) > most_left * scene.judge.energy()) {
        return {.doubt = Warning{"unrelated_files",
                                 "Next to nothing of the wet signal comes from the dry one. Check that the dry signal "
                                 "is what went into the pedal."}};
    }
    const double explained = winner ? scene.judge.explained(winner->misfit) : 0;
    const bool is_lfo = winner && winner->modulation().modulator == Modulator::lfo;
    const double least_gain = (is_lfo ? least_change : least_free_change) * scene.judge.energy();
    if (!winner || explained < (is_lfo ? least_explained_by_an_lfo : least_explained_by_a_track) ||
        scene.judge.gain(winner->misfit) < least_gain) {
        auto verdict = without_explanation(scene, explained);
        if ((scene.rhythm && verdict.doubt) || scene.frames.is_narrow)
            verdict.warnings = scene.frames.doubts_about(scene.rhythm.value_or(Rhythm{}));
        return verdict;
    }

    Verdict verdict{
        .warnings = winner->motion->warnings, .keeps_track = can_be_named(*winner, scene), .explained = explained};
    if (is_lfo) {
        append(verdict.warnings, scene.frames.doubts_about(winner->modulation().rhythm.value()));
        judge_lfo(verdict, *winner, scene);
    } else if (winner->modulation().modulator == Modulator::envelope) {
        verdict.modulator = Modulator::envelope;
        verdict.doubt = {"not_periodic", "It follows the level of the playing, and has no LFO."};
    } else if (is_narrowed(scene.hints.rate_range)) {
        verdict.doubt = {"not_periodic",
                         "It moves, but does not repeat at a rate within --rate-range-hz. Try without the flag."};
    } else if (turns_of(winner->motion->strands[0].track) < least_turns) {
        verdict.doubt = too_few_cycles(scene);
    } else {
        verdict.modulator = Modulator::irregular;
        verdict.doubt = {"not_periodic", "It moves without repeating, as tape, a random LFO or a hand on a knob does."};
    }
    if (!may_be_the_coder(verdict, *winner, scene)) return verdict;
    return {.doubt = Warning{"lossy_coding",
                             "What moves may be the frames of the file's lossy coding, which beat with the chirps. "
                             "Save the take as WAV or FLAC."}};
}

}  // namespace tvm
