#pragma once

#include "lfo/rate_range.hpp"
#include "lfo/series.hpp"

namespace tvm {

/// The share by which an analog LFO's rate moves while nobody touches it.
constexpr double analog_drift = 0.003;

/// The times at which the series stops being one steady cycle, or one steady level, and becomes another.
/// An LFO that wanders smoothly has none.
[[nodiscard]] std::vector<double> find_changes(const Series& series, const RateRange& range);

}  // namespace tvm
