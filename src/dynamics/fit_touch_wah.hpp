#pragma once

#include "dynamics/adjust.hpp"

namespace tvm::dynamics {

/// A filter that goes from one frequency to another, up or down, as the level rises.
[[nodiscard]] Candidate sketch_touch_wah(const Material& material);

/// Tries a freer curve and each extra, and keeps them if they clearly help on the validation cells.
[[nodiscard]] Candidate complete_touch_wah(Candidate best, const Material& material);

}  // namespace tvm::dynamics
