#pragma once

#include "lfo/rate_range.hpp"
#include "lfo/series.hpp"

namespace tvm {

/// The share by which an analog LFO's rate moves while nobody touches it.
constexpr double analog_drift = 0.003;

/// The times at which the series stops being one steady cycle, or one steady level, and becomes another.
/// An LFO that wanders smoothly has none. A quick look ends the search, unless the take `is_in_doubt`: changes at
/// even steps, as a loop makes them, can pass it.
[[nodiscard]] std::vector<double> find_changes(const Series& series, const RateRange& range, bool is_in_doubt);

}  // namespace tvm
