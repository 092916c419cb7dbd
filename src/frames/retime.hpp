#pragma once

#include "lfo/series.hpp"
#include "take/take.hpp"

namespace tvm {

/// The chirps tell a dropout's length only up to whole periods, and not whether the pedal ran on during inserted
/// samples. The LFO's phase tells both. Corrects the dropouts, and the times of `features`, where it clearly differs.
void retime(ChirpTake& take, Series& features);

}  // namespace tvm
