#pragma once

#include <optional>

#include "device/device.hpp"

namespace tvm {

/// The rate nearest to `wanted_hz` at which an ALSA device runs with its rate conversion off. Empty if it takes any
/// rate even then, as a sound server does. PortAudio has no way to ask this.
[[nodiscard]] std::optional<int> unconverted_alsa_rate_hz(const Device& device, Direction direction, int wanted_hz);

}  // namespace tvm
