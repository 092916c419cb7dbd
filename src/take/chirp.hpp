#pragma once

#include <vector>

#include "core/grid.hpp"
#include "dsp/fft.hpp"

/// What several periods of a train, given as spectra of `size` samples, tell about its chirp.
namespace tvm {

[[nodiscard]] Spectrum mean_spectrum(const Grid<Complex>& frames);
[[nodiscard]] std::vector<double> mean_power(const Grid<Complex>& frames);

/// The frame that is most like the next, so no dropout lies in it.
[[nodiscard]] Spectrum typical_spectrum(const Grid<Complex>& frames);

/// For each bin, the sample of the frame at which the chirp passes it: the group delay.
[[nodiscard]] std::vector<double> passing_samples(const Grid<Complex>& frames, int size);

/// The sample at which a frame should begin to hold one whole chirp, with all the spare time after it.
[[nodiscard]] int find_onset(const Grid<Complex>& frames, int size, int flat_bins);

/// How many samples `frames` lag behind `chirp`, within half a frame: by the direct path if there is one, else by the
/// earliest arrival.
[[nodiscard]] double find_arrival(const Grid<Complex>& frames, const Spectrum& chirp, int size, int flat_bins);

}  // namespace tvm
