#pragma once

#include <optional>

#include "fit/excerpt.hpp"
#include "model/model.hpp"

namespace tvm {

/// Wright's network without its weights: one voice that `sweep` moves from 0 to 1, added to the input.
[[nodiscard]] Model network_frame(Model modulators, ModelSweep sweep);

/// The frame whose steady LFO draws the `label` over `passage`, in which that has no jump. Without `rate_hz`, the
/// label's own pace counts. Empty if it is no LFO.
[[nodiscard]] std::optional<Model> frame_for_label(const Signal& label, Passage passage, std::optional<double> rate_hz);

}  // namespace tvm
