#pragma once

#include <span>
#include <vector>

#include "dsp/vector.hpp"
#include "response/spectrogram.hpp"

namespace tvm {

[[nodiscard]] bool is_null(std::span<const double> power, int bin);

/// Groups bins [1, end_bin) into bands.
[[nodiscard]] std::vector<Band> make_bands(std::span<const double> dry_power, int end_bin, double bin_hz);

/// The summed power of each band.
void band_power(std::span<const Complex> spectrum, std::span<const Band> bands, std::span<float> out);

[[nodiscard]] double sum_over(const Band& band, std::span<const double> values);

}  // namespace tvm
