#pragma once

#include <optional>

#include "model/model.hpp"

namespace tvm {

/// A typical pedal of each kind, without latency. Its LFO starts at phase 0. Throws for `Effect::unknown`.
/// The phaser is Kiiski's: its rectified-sine setting or, for `Shape::triangle`, its triangle setting.
[[nodiscard]] Model builtin_pedal(Effect effect, std::optional<Shape> shape = {});

}  // namespace tvm
