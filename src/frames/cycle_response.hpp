#pragma once

#include "lfo/rhythm.hpp"
#include "response/deconvolver.hpp"

namespace tvm {

/// The response over one averaged cycle. `origin_cycles` is the rhythm's phase where the LFO's is zero.
[[nodiscard]] CycleResponse cycle_response(const ChirpTake& take, const Deconvolver& deconvolver, const Rhythm& rhythm,
                                           double origin_cycles);

/// For music, which gives magnitudes only.
[[nodiscard]] CycleResponse cycle_response(const Spectrogram& spectrogram, const Rhythm& rhythm, double origin_cycles);

/// Each usable chirp's impulse response, one after another.
[[nodiscard]] SignalPtr impulse_responses(const ChirpTake& take, const Deconvolver& deconvolver);

}  // namespace tvm
