#pragma once

#include "fit/fit.hpp"

namespace tvm {

/// The warning `distortion`, which points to `tvmeasure train`, if the pedal distorts enough to matter. A ramp tells
/// that. Without one, the model's error must hold a far larger share of loud playing than of quiet: noise holds a
/// smaller one, and a wrong circuit the same.
[[nodiscard]] Warnings need_for_training(const Fit& fit, const MeasuredPair& recording);

}  // namespace tvm
