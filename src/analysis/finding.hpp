#pragma once

#include <optional>
#include <vector>

#include "analysis/observation.hpp"
#include "core/effect.hpp"
#include "lfo/lfo_fit.hpp"
#include "lfo/rate_range.hpp"
#include "lfo/rate_search.hpp"

namespace tvm {

/// What is known beforehand.
struct Hints {
    std::optional<Effect> effect;
    std::optional<Shape> shape;
    RateRange rate_range;
    bool is_lossy = false;  // the take's coding
};

/// The swept quantity and its LFO.
struct Swept {
    Quantity quantity = Quantity::notch_hz;
    Track track;
    LfoFitOptions options;
    LfoFit fit;
    std::optional<LfoFit> second;
    bool counts_from_lowest = false;  // a delay with nothing to refer to: its shortest value counts as latency
};

struct Finding {
    Motion motion = Motion::still;
    Effect effect = Effect::unknown;
    Rhythm rhythm;  // if the motion is periodic
    std::optional<Swept> swept;
    std::vector<Track> notches;
    bool notches_are_folded = false;
    bool has_voices = false;  // several delays move
    bool delay_exceeds_period = false;

    const Rhythm& best_rhythm() const { return swept ? swept->fit.curve.rhythm : rhythm; }
};

[[nodiscard]] double quantile_of(const Track& track, double fraction);

/// Empty unless an LFO, or two, explain the track.
[[nodiscard]] std::optional<Swept> fit_track(Quantity quantity, Track track, const Rhythm& rhythm,
                                             LfoFitOptions options);

[[nodiscard]] Effect kind_of_delay(const DelayTrack& delay);

}  // namespace tvm
