#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/signal.hpp"
#include "fit/unknowns.hpp"

namespace tvm {

/// What went into a pedal and what came out, at one rate and lined up.
struct Pair {
    SignalPtr dry;
    SignalPtr wet;

    int sample_rate_hz() const { return wet->sample_rate_hz(); }
    int samples(double seconds) const { return round_to_int(seconds * sample_rate_hz()); }

    /// The same with the dry signal later.
    [[nodiscard]] Pair delayed(Samples latency) const { return {slice(dry, -latency, wet->length()), wet}; }
};

struct Passage {
    Samples first = 0;
    Samples count = 0;
};

/// The filter through which an error is measured: one-pole filters, of which 0 Hz leaves one out.
struct Weighting {
    double high_pass_hz = 0;
    double low_pass_hz = 0;

    void apply(std::span<float> samples, int sample_rate_hz) const;
};

/// A passage of a pair, with enough of the dry signal before it for a model to settle.
struct Piece {
    Samples first = 0;  // of `dry`
    int warm_up = 0;
    std::vector<float> dry;                   // the warm-up, the passage, and a margin for filters that look ahead
    std::vector<float> target;                // the passage of the wet signal, weighted and masked
    std::vector<std::pair<int, int>> scored;  // the ranges of the target that count

    /// Clears what does not count in a signal as long as the target.
    void mask(std::span<float> samples) const;
};

/// The audio on which a model is fitted or judged.
struct Excerpt {
    int sample_rate_hz = 0;
    Weighting weighting;
    std::vector<Piece> pieces;
    double energy = 0;             // of the targets
    std::vector<RatePrior> rates;  // that were measured in it, for the first LFOs

    double middle_s() const;
    double scored_s() const;
};

struct ExcerptOptions {
    Weighting weighting;
    double warm_up_s = 0;
    int margin = 16;

    /// If set, the pieces are cut into cells of `cell` samples, numbered throughout, and only those it picks count.
    std::function<bool(int)> picks;
    int cell = 0;
    std::vector<RatePrior> rates;
};

[[nodiscard]] Excerpt make_excerpt(const Pair& pair, std::span<const Passage> passages, const ExcerptOptions& options);

/// The passage of at most `count` samples in which both signals sound most, without silence at its ends. It reads a few
/// seconds of a pair of any length.
[[nodiscard]] Passage liveliest_passage(const Pair& pair, Samples count);

/// Against hum and DC; and, if the dry signal is mostly treble (chirps) or bass (pulses), towards the band of a guitar.
[[nodiscard]] Weighting weighting_for(const Pair& pair, Passage passage);

/// `count` passages of at most `each` samples, one in each of as many equal parts of `whole`.
[[nodiscard]] std::vector<Passage> spread_over(Passage whole, int count, Samples each);

}  // namespace tvm
