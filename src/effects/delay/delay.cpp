// Flanger, chorus and vibrato: one echo that moves, or several.
#include <fmt/format.h>

#include <algorithm>

#include "effects/delay/voices.hpp"
#include "effects/kernel_match.hpp"
#include "predict/regression.hpp"

namespace tvm {
namespace {

constexpr double echo_credit = 0.99;
constexpr double voices_credit = 0.93;
constexpr double free_echo_credit = 0.87;
constexpr double blurred_echo_credit = 0.68;
constexpr double credit_for_a_path = 0.975;  // each further kind of path must explain that much more

auto predictor(bool has_direct_path, int round_trips) {
    return [=](const Cells& cells, std::span<const Curve> delays_ms) {
        std::vector<Grid<Complex>> paths;
        if (has_direct_path) paths.push_back(cells.dry);
        for (const auto& delay_ms : delays_ms) {
            for (int trips = 1; trips <= round_trips; ++trips) {
                paths.push_back(cells.delayed([&](double time_s) {
                    double total_ms = 0;
                    for (int trip = 0; trip < trips; ++trip) total_ms += delay_ms(time_s - total_ms / 1000);
                    return total_ms;
                }));
            }
        }
        return predict_by_paths(cells, paths);
    };
}

Effect name_by_length(const Track& delays_ms) {
    constexpr double longest_flanger_ms = 4;
    return quantile_of(delays_ms, 0.02) < longest_flanger_ms ? Effect::flanger : Effect::chorus;
}

Motion one_echo(SampledTrack track, bool may_have_direct_path, Effect mixed, double credit) {
    constexpr int round_trips = 6;  // they hold 95 % of what a feedback of 0.8 returns
    Motion motion{.quantity = Quantity::delay_ms,
                  .strands = {{std::move(track.points)}},
                  .step_s = track.step_s,
                  .overlap = track.overlap,
                  .responses = {{Effect::vibrato, credit, predictor(false, 1)}}};
    if (may_have_direct_path) {
        motion.responses.push_back({mixed, credit * credit_for_a_path, predictor(true, 1)});
        // So many short paths can pass for any swept filter.
        const double for_feedback = credit > circuit_credit ? square(credit_for_a_path) : 0.88;
        motion.responses.push_back({Effect::flanger, credit * for_feedback, predictor(true, round_trips)});
    }
    return motion;
}

/// All-passes delay a guitar's notes by a millisecond or two, so an echo that short has no more credit than they.
double credit_of(const Scene& scene, const Track& delays_ms, double credit) {
    constexpr double shortest_clear_ms = 2.5;
    const bool is_clear = scene.frames.probe == ProbeKind::chirps || quantile_of(delays_ms, 0.5) > shortest_clear_ms;
    return is_clear ? credit : std::min(credit, circuit_credit);
}

Warnings warnings_of(const DelayTrack& echo) {
    if (!echo.exceeds_period) return {};
    return {{"delay_exceeds_period",
             fmt::format("the delay passes the chirp period of {:.3g} ms, so its values may be short by whole periods. "
                         "Use a probe with --period-ms {:.0f} or more.",
                         1000 * echo.strongest.step_s, 2000 * echo.strongest.step_s)}};
}

std::vector<Motion> track_echo(Scene& scene) {
    std::vector<Motion> motions;
    for (const auto& echo : scene.echoes()) {
        const Effect mixed = echo.exceeds_period ? Effect::chorus : name_by_length(echo.strongest.points);
        motions.push_back(one_echo(echo.strongest, echo.may_have_direct_path, mixed,
                                   credit_of(scene, echo.strongest.points, echo_credit)));
        motions.back().warnings = warnings_of(echo);
        // Chirps show an echo beyond doubt, but a long chirp blurs a fast one. It may then bend as a filter may.
        const auto as_a_filter = [](const Cells& cells, std::span<const Curve> delays_ms) {
            return predict_by_delay(cells, delays_ms[0]);
        };
        if (scene.frames.probe == ProbeKind::chirps)
            motions.back().responses.push_back(
                {echo.may_have_direct_path ? mixed : Effect::vibrato, free_echo_credit, as_a_filter});
    }
    return motions;
}

std::vector<Motion> track_voices(Scene& scene) {
    if (scene.echoes().empty()) return {};
    const auto& echo = scene.echoes().front();
    // The pitch of a note gives each voice copies, which add nothing to the prediction.
    constexpr double least_share = 0.03;
    const auto& cells = scene.frames.sample;
    std::vector<Strand> voices;
    std::vector paths{cells.dry};
    double gain = 0;
    for (auto& voice : separate_voices(echo.peaks, scene.rhythm, scene.hints.rate_range)) {
        paths.push_back(cells.delayed(voice.delay_ms));
        const double with_it = scene.judge.gain(scene.judge.misfit_of(predict_by_paths(cells, paths)));
        if (with_it <= gain + least_share * scene.judge.least_motion()) {
            paths.pop_back();
            continue;
        }
        gain = with_it;
        voices.push_back(std::move(voice.strand));
    }
    if (voices.empty()) return {};
    const double credit = credit_of(scene, voices[0].track, voices_credit);
    if (voices.size() == 1) {
        auto motion = one_echo({voices[0].track, echo.strongest.step_s}, echo.may_have_direct_path,
                               echo.exceeds_period ? Effect::chorus : name_by_length(voices[0].track), credit);
        motion.strands = std::move(voices);
        motion.warnings = warnings_of(echo);
        return {std::move(motion)};
    }
    if (credit < voices_credit) return {};  // several such echoes can pass for anything
    const bool is_short =
        std::ranges::all_of(voices, [](const Strand& voice) { return name_by_length(voice.track) == Effect::flanger; });
    Motion motion{.quantity = Quantity::delay_ms,
                  .strands = std::move(voices),
                  .step_s = echo.strongest.step_s,
                  .warnings = warnings_of(echo)};
    const Effect effect = is_short && !echo.exceeds_period ? Effect::flanger : Effect::chorus;
    motion.responses = {{effect, credit, predictor(true, 1)},
                        {Effect::flanger, credit * square(credit_for_a_path), predictor(true, 2)}};
    return {std::move(motion)};
}

/// A delay too short to stand apart from the direct path still turns each frequency in proportion.
std::vector<Motion> track_comb(Scene& scene) {
    if (!scene.moves_clearly()) return {};
    constexpr int steps = 192;
    constexpr double steps_in_a_turn = 6;  // at the highest frequency
    constexpr int steps_ahead = 40;        // a vibrato has no fixed zero
    constexpr double least_dry_share = 0.05;
    KernelFamily family;
    for (const float feedback : {0.0F, 0.55F, -0.55F}) {
        family.variants.emplace_back([feedback](float hz, float ms) {
            return in_a_loop(std::polar(1.0F, as_float(-two_pi / 1000) * hz * ms), feedback);
        });
    }
    const double step_ms = 1000 / (steps_in_a_turn * scene.frames.sample.hz.back());
    for (int step = 0; step < steps; ++step) family.values.push_back((step - steps_ahead) * step_ms);
    auto match = match_kernels(scene.frames, family);
    constexpr double least_likeness = 0.6;  // a delay has only this circuit, where a phaser has many
    if (match.likeness < least_likeness) return {};
    const Effect effect = match.dry_share < least_dry_share ? Effect::vibrato : name_by_length(match.track.points);
    return {motion_of(std::move(match), effect, Quantity::delay_ms, 1, circuit_credit)};
}

/// Echoes that cannot be followed still repeat.
std::vector<Motion> track_blurred_echoes(Scene& scene) {
    if (!scene.rhythm || scene.echoes().size() != 1 || !scene.echoes()[0].may_have_direct_path) return {};
    const auto& echo = scene.echoes()[0];
    const auto is_crowded = [](const Track& peaks) { return peaks.size() > 1; };
    if (2 * std::ranges::count_if(echo.peaks, is_crowded) < size_of(echo.peaks)) return {};
    const auto predict = [](const Cells& cells, std::span<const Curve> curves) {
        return predict_by_phase(cells, curves[0]);
    };
    auto warnings = warnings_of(echo);
    warnings.push_back(
        {"several_voices",
         fmt::format("several delays move, and could not be told apart. Together they repeat at {:.4g} Hz. "
                     "If they are equal voices, spread evenly over the cycle of one LFO, its rate is that "
                     "divided by their number. Measure one voice alone to be sure.",
                     scene.rhythm->rate_hz)});
    return {{.strands = {{.rhythm = scene.rhythm}},
             .responses = {{name_by_length(echo.strongest.points), blurred_echo_credit, predict}},
             .warnings = warnings}};
}

}  // namespace

std::vector<Tracker> delay_trackers() {
    const std::vector effects{Effect::flanger, Effect::chorus, Effect::vibrato};
    return {{effects, echo_credit, track_echo},
            {effects, voices_credit, track_voices},
            {effects, circuit_credit, track_comb},
            {effects, blurred_echo_credit, track_blurred_echoes}};
}

}  // namespace tvm
