#pragma once

#include "analysis/measurement.hpp"
#include "effects/scene.hpp"
#include "lfo/lfo_fit.hpp"

/// The rival accounts of what moves a track.
namespace tvm {

struct Modulation {
    Modulator modulator = Modulator::lfo;
    double credit = 1;  // as a response's
    Curve fitted;
    Curve unseen;  // the same, had the points that are held out not been there

    std::optional<Rhythm> rhythm;  // of the first LFO
    std::vector<LfoFit> lfos;      // they add, on the natural scale. None without a track.
    bool drifts = false;           // something slower is added too
    double share_of_track = 0;     // that `unseen` predicts of the points held out
    Curve input_db;                // the envelope that it follows
};

struct ModulatorKind {
    double credit;  // the most that any of its modulations has
    std::vector<Modulation> (*fit)(const Strand&, const Motion&, const Scene&);
};

[[nodiscard]] std::vector<Modulation> by_lfos(const Strand& strand, const Motion& motion, const Scene& scene);
[[nodiscard]] std::vector<Modulation> by_envelope(const Strand& strand, const Motion& motion, const Scene& scene);
[[nodiscard]] std::vector<Modulation> by_itself(const Strand& strand, const Motion& motion, const Scene& scene);

inline constexpr double envelope_credit = 0.96;
inline constexpr double irregular_credit = 0.72;
inline constexpr std::array modulator_kinds{ModulatorKind{1, by_lfos}, ModulatorKind{envelope_credit, by_envelope},
                                            ModulatorKind{irregular_credit, by_itself}};

[[nodiscard]] constexpr Scale natural_scale_of(Quantity quantity) {
    return quantity == Quantity::notch_hz || quantity == Quantity::peak_hz ? Scale::log : Scale::linear;
}

/// Whether the level of the input repeats at this rate, as a sequencer's notes do.
[[nodiscard]] bool playing_repeats_at(double rate_hz, const SampledTrack& power);

/// How often the track turns back by a good part of its range.
[[nodiscard]] int turns_of(const Track& track);

/// With fewer turns, anything may be part of one slow cycle.
inline constexpr int least_turns = 4;

}  // namespace tvm
