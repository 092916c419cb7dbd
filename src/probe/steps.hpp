#pragma once

#include "probe/probe.hpp"

namespace tvm {

/// Pink noise whose level climbs in steps, jumps in bursts and steps down again, for `duration_s` from `lead_in` on. It
/// never repeats, so it is analysed as music.
[[nodiscard]] SignalPtr make_steps(const ProbeOptions& options, Samples lead_in, Samples total);

}  // namespace tvm
