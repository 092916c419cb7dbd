#pragma once

#include <span>

#include "dsp/fft.hpp"

namespace tvm {

struct CorrelationPeak {
    double lag = 0;    // in samples, within half a transform of zero
    double value = 0;  // the sum over the bins, with its sign
};

/// The largest peak, of either sign, of the circular correlation with the spectrum `cross`. The lag is good to about
/// 0.001 sample if the bins near Nyquist are left out of `cross`.
[[nodiscard]] CorrelationPeak find_peak(std::span<const Complex> cross, Fft& fft);

/// Climbs to the top from a lag within a third of a sample of it.
[[nodiscard]] CorrelationPeak refine_peak(std::span<const Complex> cross, int size, double lag);

/// What a spectrum is multiplied by to move its signal `samples` earlier.
[[nodiscard]] Spectrum advance_by(double samples, int size);

[[nodiscard]] double energy(std::span<const Complex> spectrum);

/// The real part of the sum of a[i] * conj(b[i]).
[[nodiscard]] double dot(std::span<const Complex> a, std::span<const Complex> b);

}  // namespace tvm
