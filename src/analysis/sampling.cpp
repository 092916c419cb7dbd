#include "analysis/sampling.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"

namespace tvm {
namespace {

std::string faster_probe(double rate_hz) {
    constexpr double chirps_per_cycle = 8.3;
    return fmt::format("--period-ms {:.2g}", std::max(2.0, 1000 / (chirps_per_cycle * rate_hz)));
}

/// Of the rates that fold a locked LFO, only a smooth cycle or a named shape tells the true one.
bool is_one_of_several(const Series& features, const Modulation& lfo) {
    if (!lfo.lfos.empty()) {
        // Every other phase of a triangle makes a rough saw.
        const auto& fit = lfo.lfos[0];
        const bool is_saw = has_jumps(fit.curve.named.shape) && fit.curve.named.shape != Shape::square;
        if (fit.explained_by_shape > (is_saw ? 0.97 : 0.9)) return false;
    }
    return ambiguous_phases(features, lfo.rhythm.value().rate_hz).has_value();
}

/// The faster LFO as a rival. It agrees with the winner when the chirp is loudest, and differs before and after.
bool beats_its_image(const Explanation& winner, const FasterRate& faster, const Scene& scene) {
    constexpr double least_explained = 0.975;  // an alias gets the moments before and after wrong
    constexpr double clearly_worse = 0.93;
    if (winner.modulation().lfos.empty() || scene.judge.explained(winner.misfit) < least_explained) return false;
    const auto& cells = scene.frames.sample;
    double moment_s = 0;
    double power = 1e-30;
    for (int c = 0; c < cells.columns(); ++c) {
        moment_s += std::norm(cells.dry[0][c]) * cells.passing_s[c];
        power += std::norm(cells.dry[0][c]);
    }
    const double origin_s = cells.time_s[0] + moment_s / power;
    std::vector<Curve> curves;
    for (const auto& modulation : winner.modulations) {
        curves.emplace_back([&](double time_s) {
            const double cycles = faster.image * wrap_centred((time_s - origin_s) / scene.frames.spectrogram.step_s);
            return modulation.unseen(time_s + cycles / modulation.rhythm.value().rate_hz);
        });
    }
    return scene.judge.gain(scene.judge.misfit_of(winner.response.predict(cells, curves))) <
           clearly_worse * scene.judge.gain(winner.misfit);
}

}  // namespace

void check_sampling(Verdict& verdict, const Explanation& winner, const Scene& scene) {
    const auto& frames = scene.frames;
    const auto& lfo = winner.modulation();
    const auto& rhythm = lfo.rhythm.value();
    constexpr double least_chirps_per_cycle = 2.2;
    constexpr double comfortable_chirps_per_cycle = 3.5;
    constexpr double widest_gap = 0.13;
    constexpr double locked_gap = 0.22;  // four phases or fewer; twice as many leave a fast rate in doubt
    const double step_s = frames.spectrogram.step_s;
    const double chirps_per_cycle = 1 / (rhythm.rate_hz * step_s);

    auto faster = frames.faster_rate(rhythm);
    if (faster && beats_its_image(winner, *faster, scene)) faster.reset();
    if ((faster && faster->is_certain) || chirps_per_cycle < least_chirps_per_cycle) {
        const double rate_hz = faster ? faster->rate_hz : 1 / step_s - rhythm.rate_hz;
        verdict.doubt = {
            "lfo_too_fast",
            fmt::format(
                "The LFO, probably near {:.0f} Hz, is too fast for a chirp every {:.3g} ms. Use a probe with {}.",
                rate_hz, 1000 * step_s, faster_probe(rate_hz))};
        return;
    }
    Track chirps;
    for (const int i : spread_indices(frames.features.frames(), 1024)) chirps.push_back({frames.features.time_s[i]});
    const double gap = widest_phase_gap(chirps, rhythm);
    const bool is_fast = chirps_per_cycle < comfortable_chirps_per_cycle;

    if (gap > (is_fast ? locked_gap / 2 : locked_gap) || is_one_of_several(frames.features, lfo)) {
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

}  // namespace tvm
