#pragma once

#include "analysis/analyze.hpp"
#include "fit/excerpt.hpp"

namespace tvm {

/// A pair that lines up within this is taken as it stands.
inline constexpr double aligned_ms = 1;

/// A latency that was measured as less than this may be no more than the pedal's own group delay.
inline constexpr double longest_group_delay_s = 0.005;

/// A vibrato has no direct sound to tell latency from delay. Up to this much counts as its delay.
inline constexpr double longest_vibrato_s = 0.06;

/// A model with a larger error is plainly not the pedal.
inline constexpr double poor_esr = 0.1;

/// A take, measured and made ready for a model.
struct MeasuredPair {
    Measurement measurement;
    Pair pair;                       // on the wet file's clock; the dry signal is silent where the take is of no use
    double latency_samples = 0;      // of the wet signal behind the pair's dry one, as far as the analysis can tell
    std::optional<Pair> right;       // the second output of a stereo pedal, if it is wanted
    std::optional<Passage> session;  // the part of a session's take to fit: a train, and the music that follows it
    std::optional<Samples> end;      // of what is of use, if the take goes on
    Passage steady;                  // the part that is of use
    SignalPtr whole_dry;             // the dry signal outside that part too
};

/// Where a session's first train and the music after it lie in the file that was played.
struct SessionStart {
    double train_end_s = 0;
    double music_from_s = 0;
    double music_to_s = 0;
};

struct PairOptions {
    AnalysisOptions analysis;
    bool is_stereo = false;               // the wet channel is the left output, and the next one the right
    std::optional<SessionStart> session;  // needs the dry file
};

/// Analyses the liveliest two minutes, keeps their longest steady part, and finds what went into the pedal: the
/// loopback, or else the dry file, at the take's rate and clock, repeated if it stands for a longer train. Throws if
/// there is neither.
[[nodiscard]] MeasuredPair measure_pair(const Sound& take, const std::optional<Sound>& dry, PairOptions options = {});

}  // namespace tvm
