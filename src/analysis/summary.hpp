#pragma once

#include "analysis/finding.hpp"
#include "analysis/measurement.hpp"

namespace tvm {

/// Puts a periodic finding into the measurement: its LFOs, sweep and notches, in the units that users read.
void summarise(Measurement& measurement, Finding finding, double span_s);

}  // namespace tvm
