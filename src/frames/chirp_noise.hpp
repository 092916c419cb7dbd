#pragma once

#include "frames/cells.hpp"

namespace tvm {

/// The noise in a row of chirps. A pedal answers a chirp at a few lags, and noise is the same at all, so the quiet lags
/// of each band show it, even where the take has no silence.
[[nodiscard]] double noise_between_arrivals(const Cells& cells);

}  // namespace tvm
