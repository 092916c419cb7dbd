#pragma once

#include "lfo/series.hpp"
#include "response/deconvolver.hpp"

namespace tvm {

/// The phase of the response in each octave of the bass, where a delay turns it least, in radians from its mean.
[[nodiscard]] Series phase_series(const ChirpTake& take, const Deconvolver& deconvolver);

}  // namespace tvm
