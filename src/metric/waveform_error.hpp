#pragma once

#include "core/signal.hpp"

namespace tvm {

/// Plain ratios: 0 for equal signals.
struct WaveformError {
    double esr = 0;                 // the error's energy over the reference's
    double esr_pre_emphasised = 0;  // the same after 1 - 0.85 / z (Wright and Välimäki 2020)
    double mrstft = 0;              // multi-resolution STFT distance, with the defaults of auraloss
};

/// Over the shorter signal's length, which is over 600 samples, in one pass and constant memory. The reference must not
/// be all zeros there.
[[nodiscard]] WaveformError waveform_error(const Signal& reference, const Signal& candidate);

}  // namespace tvm
