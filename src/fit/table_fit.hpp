#pragma once

#include "fit/fit.hpp"

namespace tvm {

/// A `part::Table` from a chirp train and its first LFO: each sample of the period is regressed on harmonics of the
/// LFO's phase, and each coefficient is deconvolved by the chirp. Empty unless the recording holds such a train.
[[nodiscard]] std::optional<Fit> fit_table(const MeasuredPair& recording);

}  // namespace tvm
