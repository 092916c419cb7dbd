#pragma once

#include "fit/circuit_fit.hpp"

namespace tvm {

/// The recording with its right channel as the wet signal.
[[nodiscard]] MeasuredPair right_channel(MeasuredPair recording);

/// The left channel's structure fitted to the material of the right one, at the rates of its `finished` model.
[[nodiscard]] Circuit other_output(const Model& finished, const Circuit& left, const Material& material);

/// One model with both outputs. Voices whose LFOs run alike share them, so that they stay in step at any rate.
[[nodiscard]] Fit joined_as_stereo(Fit left, const Fit& right, int sample_rate_hz);

}  // namespace tvm
