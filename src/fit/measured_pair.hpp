#pragma once

#include "analysis/analyze.hpp"
#include "fit/excerpt.hpp"

namespace tvm {

/// A pair that lines up within this is taken as it stands.
inline constexpr double aligned_ms = 1;

/// A latency that was measured as less than this may be no more than the pedal's own group delay.
inline constexpr double longest_group_delay_s = 0.005;

/// A model with a larger error is plainly not the pedal.
inline constexpr double poor_esr = 0.1;

/// A take, measured and made ready for a model.
struct MeasuredPair {
    Measurement measurement;
    Pair pair;                   // on the wet file's clock; the dry signal is silent where the take is of no use
    double latency_samples = 0;  // of the wet signal behind the pair's dry one, as far as the analysis can tell
};

/// Analyses the liveliest two minutes, and finds what went into the pedal: the loopback, or else the dry file, at the
/// take's rate and clock, repeated if it stands for a longer train. Throws if there is neither.
[[nodiscard]] MeasuredPair measure_pair(const Sound& take, const std::optional<Sound>& dry,
                                        AnalysisOptions options = {});

}  // namespace tvm
