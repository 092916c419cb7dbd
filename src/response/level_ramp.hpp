#pragma once

#include <vector>

#include "response/spectrogram.hpp"

namespace tvm {

/// The level of each frame, relative to the middle one, if the probe's level rises or falls steadily. Otherwise empty.
[[nodiscard]] std::vector<double> find_level_ramp(const Spectrogram& spectrogram);

}  // namespace tvm
