#pragma once

#include "analysis/modulators.hpp"

namespace tvm {

/// Two LFOs that slip by less than this over a take cannot be told from one.
inline constexpr double same_lfo_cycles = 0.25;

/// An effect with a modulator.
struct Explanation {
    std::shared_ptr<const Motion> motion;
    Response response;
    std::vector<Modulation> modulations;  // one for each strand
    Misfit misfit;

    const Modulation& modulation() const { return modulations.front(); }
    /// The first strand's rhythm. Voices that slip by less than `same_lfo_cycles` share an LFO, and its error covers
    /// them.
    Rhythm rhythm(double span_s) const;

    double credit() const { return response.credit * modulation().credit; }
};

/// Of the motion. An LFO must also get its timing right from a few numbers, which chance does not. A free track need
/// not.
inline constexpr double least_explained_by_an_lfo = 0.3;
inline constexpr double least_explained_by_a_track = 0.45;

/// Of the energy: 0.05 dB, which rounding and resampling can cause.
inline constexpr double least_change = 3e-5;

/// Lets every effect, with every modulator, predict the audio that was left out. The winner has the highest gain times
/// credit, so the simpler of two that do about as well. Rivals come by falling credit, and one that could not win even
/// with a perfect prediction is never worked out. Empty if none does better than a fixed filter.
[[nodiscard]] std::optional<Explanation> hold_contest(Scene& scene);

}  // namespace tvm
