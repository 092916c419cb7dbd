#pragma once

#include "lfo/rate_range.hpp"
#include "lfo/series.hpp"

namespace tvm {

/// Fewer cycles do not show that anything repeats.
inline constexpr double least_cycles = 1.2;

enum class Repeat { periodic, still, hidden_by_noise, too_slow, irregular };

struct RateSearch {
    Repeat kind = Repeat::still;
    double rate_hz = 0;    // if periodic
    double depth = 0;      // root mean square of that motion, in the series' unit
    double explained = 0;  // its share of the variance
};

/// The lowest rate at which the whole series repeats. The strongest spectral line is often a harmonic, so candidates
/// are compared by how much a fold at each explains.
[[nodiscard]] RateSearch search_rate(const Series& series, const RateRange& range = {});

}  // namespace tvm
