#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/effect.hpp"
#include "core/warning.hpp"
#include "frames/cells.hpp"
#include "lfo/rhythm.hpp"

namespace tvm {

/// One swept quantity. Without a track, only its rhythm is known, and its curve is the phase in cycles.
struct Strand {
    Track track;
    std::optional<Rhythm> rhythm;  // with which it was found
};

/// How an effect would sound, given a curve for each strand.
struct Response {
    Effect effect = Effect::unknown;

    /// The share of its score that counts in the contest. The more it can bend to the audio, the less.
    double credit = 1;
    std::function<Grid<Complex>(const Cells&, std::span<const Curve>)> predict;
    std::optional<Effect> when_driven;  // its name if the playing moves it, where that is another
};

/// What a tracker has seen moving.
struct Motion {
    Quantity quantity = Quantity::notch_hz;
    std::vector<Strand> strands;
    double step_s = 0;
    int overlap = 1;
    bool is_matched = false;          // by a circuit, and not seen directly
    bool is_folded = false;           // the tracks span one averaged cycle
    std::vector<Response> responses;  // by falling credit
    std::vector<Track> notches;
    Warnings warnings;
};

}  // namespace tvm
