#pragma once

#include "take/channel.hpp"

namespace tvm {

/// The channel without the steady tones that a train of this period cannot have caused. Mains hum would beat with the
/// chirp rate and pass for an LFO.
[[nodiscard]] SignalPtr without_hum(const Channel& channel, double period);

}  // namespace tvm
