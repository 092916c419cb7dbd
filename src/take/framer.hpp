#pragma once

#include <functional>
#include <span>

#include "core/grid.hpp"
#include "core/signal.hpp"
#include "dsp/fft.hpp"

namespace tvm {

/// Cuts single periods out of a signal and transforms them. In a steady train each is a circular convolution.
/// A period that is no whole number of samples is resampled to one, so bin b is always the train's harmonic b.
struct Framer {
    using Visit = std::function<void(int index, std::span<Complex> spectrum)>;

    SignalPtr signal;
    double period = 0;  // in samples

    int size() const { return round_to_int(period); }
    int bins() const { return size() / 2 + 1; }
    double bin_hz() const { return signal->sample_rate_hz() / period; }
    double frame_sample_s() const { return period / size() / signal->sample_rate_hz(); }

    /// Below this bin, converters and resamplers leave the signal alone.
    int flat_bins() const;

    /// Visits the period from each of `starts`, which may be fractional, in order.
    void visit(std::span<const double> starts, const Visit& use) const;

    /// The same on all threads, in any order.
    void visit_in_parallel(std::span<const double> starts, const Visit& use) const;

    [[nodiscard]] Grid<Complex> spectra(std::span<const double> starts) const;

    /// At most `most` of the periods, from all over `starts`.
    [[nodiscard]] Grid<Complex> some_spectra(std::span<const double> starts, int most) const;
};

/// How many frames a thread takes at a time.
inline constexpr int frames_at_once = 32;

}  // namespace tvm
