#include "analysis/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/music_doubts.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

Warning too_few_cycles(const Observation& seen) {
    const double span_s = seen.features.span_s();
    return {
        "too_few_cycles",
        fmt::format("The {:.1f} s of {} show fewer than {:g} cycles. Record {:.0f} s or more{}, or turn the rate up.",
                    span_s, seen.is_music() ? "music" : "chirps", least_cycles, std::max(10.0, 4 * span_s),
                    seen.is_music() ? "" : " (--duration)")};
}

Warning too_noisy(const Observation& seen) {
    if (seen.is_music())
        return {"too_noisy",
                "The music does not show the LFO clearly enough. Use a longer or busier piece, or chirps from "
                "`tvmeasure generate`."};
    return {
        "too_noisy",
        fmt::format("Noise hides the LFO. Raise --level-db or the pedal's depth, or record longer (--duration {:.0f}).",
                    std::max(20.0, 4 * seen.features.span_s()))};
}

std::string faster_probe(double rate_hz) {
    constexpr double chirps_per_cycle = 8.3;
    return fmt::format("--period-ms {:.2g}", std::max(2.0, 1000 / (chirps_per_cycle * rate_hz)));
}

std::optional<Warning> doubt_the_motion(Motion motion, const Observation& seen, const Hints& hints) {
    const bool is_narrowed = hints.rate_range.low_hz > 0 || hints.rate_range.high_hz < RateRange{}.high_hz;
    if (motion == Motion::too_slow && !is_narrowed) return too_few_cycles(seen);
    if (motion == Motion::hidden_by_noise) return too_noisy(seen);
    if (motion != Motion::irregular && motion != Motion::too_slow) return std::nullopt;
    return Warning{
        "not_periodic",
        fmt::format(
            "The response changes, but does not repeat{}. It may follow the playing level, or a random LFO. {}",
            is_narrowed ? " at a rate within --rate-range-hz" : "",
            seen.is_music() ? "Chirps from `tvmeasure generate` would tell." : "If it is slow, record for longer.")};
}

bool has_a_clean_track(const Finding& finding) {
    return finding.swept && !finding.swept->options.is_folded && finding.swept->fit.explained_by_curve > 0.97 &&
           !has_jumps(finding.swept->fit.curve.named.shape);
}

/// Of the rates that fold a locked LFO, only a smooth cycle or a named shape tells the true one.
bool is_one_of_several(const Series& features, const Finding& finding) {
    if (finding.swept) {
        // Every other phase of a triangle makes a rough saw.
        const auto& fit = finding.swept->fit;
        const bool is_saw = has_jumps(fit.curve.named.shape) && fit.curve.named.shape != Shape::square;
        if (fit.explained_by_shape > (is_saw ? 0.97 : 0.9)) return false;
    }
    return ambiguous_phases(features, finding.best_rhythm().rate_hz).has_value();
}

/// Over few cycles, almost anything seems to repeat, and harmonics can follow it. A shape with jumps tells its rate
/// by them alone, so each must come twice, and be timed well.
bool follows_its_curve(const LfoFit& fit, double cycles, int frames) {
    constexpr int frames_to_time_jumps = 200;  // one of them is then half a percent
    if (has_jumps(fit.curve.named.shape) && (cycles < 2 || frames < frames_to_time_jumps)) return false;
    constexpr double least_custom_cycles = 1.45;
    return fit.is_custom ? cycles >= least_custom_cycles && fit.explained_by_curve > 0.95
                         : cycles >= least_cycles && fit.explained_by_curve > 0.85;
}

/// Chirps sample the LFO, so they must come often enough, and at varied phases.
void check_sampling(Verdict& verdict, const Finding& finding, const Observation& seen) {
    const auto& rhythm = finding.best_rhythm();
    constexpr double least_chirps_per_cycle = 2.2;
    constexpr double comfortable_chirps_per_cycle = 3.5;
    constexpr double widest_gap = 0.13;
    constexpr double locked_gap = 0.22;  // four phases or fewer; twice as many leave a fast rate in doubt
    const double step_s = seen.spectrogram.step_s;
    const double chirps_per_cycle = 1 / (rhythm.rate_hz * step_s);

    const auto faster = seen.faster_rate(rhythm);
    if ((faster && faster->is_certain) || chirps_per_cycle < least_chirps_per_cycle) {
        const double rate_hz = faster ? faster->rate_hz : 1 / step_s - rhythm.rate_hz;
        verdict.doubt = {
            "lfo_too_fast",
            fmt::format(
                "The LFO, probably near {:.0f} Hz, is too fast for a chirp every {:.3g} ms. Use a probe with {}.",
                rate_hz, 1000 * step_s, faster_probe(rate_hz))};
        return;
    }
    Track frames;
    for (const int i : spread_indices(seen.features.frames(), 1024)) frames.push_back({seen.features.time_s[i]});
    const double gap = std::max(widest_phase_gap(frames, rhythm), widest_phase_gap(frames, finding.rhythm));
    const bool is_fast = chirps_per_cycle < comfortable_chirps_per_cycle;

    if (gap > (is_fast ? locked_gap / 2 : locked_gap) || is_one_of_several(seen.features, finding)) {
        verdict.doubt = {
            "lfo_too_fast",
            fmt::format(
                "The LFO keeps step with the chirps, so {:.3g} Hz may be an alias of its rate. Use a probe with {}.",
                rhythm.rate_hz, faster_probe(0.32 / step_s))};
    } else if (faster) {
        verdict.warnings.push_back(
            {"lfo_too_fast",
             fmt::format("{:.3g} Hz may be the alias of an LFO near {:.0f} Hz. A probe with {} would tell.",
                         rhythm.rate_hz, faster->rate_hz, faster_probe(faster->rate_hz))});
    } else if (is_fast || gap > widest_gap) {
        verdict.warnings.push_back(
            {"lfo_too_fast",
             fmt::format("with {:.2f} chirps in a cycle, the shape, phase and sweep are unsure, and the "
                         "rate could be the alias of a faster one. Use a probe with {}.",
                         chirps_per_cycle, faster_probe(rhythm.rate_hz))});
    }
}

/// What a coder does is shallow, and follows no smooth shape.
bool may_be_the_coder(const Finding& finding, const Observation& seen) {
    constexpr double deepest = 0.2;
    const bool has_a_shape = finding.swept && finding.swept->fit.explained_by_shape > 0.9 &&
                             !finding.swept->fit.is_custom && !has_jumps(finding.swept->fit.curve.named.shape);
    return !seen.is_music() && !has_a_shape && search_rate(seen.features).depth < deepest;
}

}  // namespace

Verdict judge(const Finding& finding, const Observation& seen, const Hints& hints) {
    constexpr double most_relative_error = 0.0033;  // so that 1 % off is three standard errors
    Verdict verdict{doubt_the_motion(finding.motion, seen, hints)};
    if (finding.delay_exceeds_period) {
        verdict.warnings.push_back(
            {"delay_exceeds_period",
             fmt::format("the delay passes the chirp period of {:.3g} ms, so its values may be short by whole "
                         "periods. Use a probe with --period-ms {:.0f} or more.",
                         1000 * seen.spectrogram.step_s, 2000 * seen.spectrogram.step_s)});
    }
    if (finding.motion != Motion::periodic) return verdict;
    if (hints.is_lossy && may_be_the_coder(finding, seen)) {
        verdict.doubt = {"lossy_coding",
                         "What repeats may be the frames of the file's lossy coding, which beat with the chirps. "
                         "Save the take as WAV or FLAC."};
        return verdict;
    }
    const auto& rhythm = finding.best_rhythm();
    const double cycles = rhythm.rate_hz * seen.features.span_s();
    if (seen.is_music()) {
        verdict.doubt = doubt_the_music(finding, seen);
        if (const auto warning = verdict.doubt ? std::nullopt : find_swapped_music(finding, seen))
            verdict.warnings.push_back(*warning);
    } else {
        check_sampling(verdict, finding, seen);
    }
    if (hints.effect.value_or(Effect::unknown) != Effect::unknown && !finding.swept) {
        verdict.warnings.push_back(
            {"no_track", fmt::format("nothing moves as in a {}, so only the rate is known. Try without --effect.",
                                     name_of(*hints.effect))});
    }
    if (finding.has_voices) {
        verdict.warnings.push_back(
            {"several_voices",
             fmt::format("several delays move, and together they repeat at {:.4g} Hz. If they are equal voices, spread "
                         "evenly over the cycle of one LFO, its rate is that divided by their number. Measure one "
                         "voice alone to be sure.",
                         rhythm.rate_hz)});
    }
    if (seen.is_narrow()) {
        verdict.warnings.push_back(
            {"narrow_probe",
             fmt::format("the probe rises above the noise only up to {:.0f} Hz, so the effect and its sweep are "
                         "unsure, and an LFO above {:.0f} Hz could pass for a slower one. Use a probe with --kind "
                         "allpass{}.",
                         seen.top_hz(), 0.5 / seen.spectrogram.step_s, hints.effect ? "" : ", or give --effect")});
    }
    // A clean track whose cycles differ in length has a large error too, but that is the LFO's doing.
    constexpr double most_unsteady_error = 0.01;
    const double error = rhythm.rate_std_error_hz / rhythm.rate_hz;

    constexpr double few_cycles = 2.5;
    const bool is_believed =
        cycles > few_cycles || (finding.swept && follows_its_curve(finding.swept->fit, cycles, seen.features.frames()));
    if (has_a_clean_track(finding) && cycles > few_cycles && error > most_relative_error &&
        error < most_unsteady_error) {
        verdict.warnings.push_back(
            {"unsteady_lfo",
             "the cycles differ in length, so the rate is only their mean. A longer take would sharpen it."});
    } else if (!verdict.doubt && (!is_believed || !(error < most_relative_error))) {
        verdict.doubt = cycles < few_cycles ? too_few_cycles(seen) : too_noisy(seen);
        if (cycles >= least_cycles && cycles < few_cycles) {
            verdict.doubt->message =
                fmt::format("About {:.1f} cycles do not fix the rate well enough. Record {:.0f} s or more.", cycles,
                            4 / rhythm.rate_hz);
        }
    }
    return verdict;
}

}  // namespace tvm
