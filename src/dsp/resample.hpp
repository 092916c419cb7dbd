#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/signal.hpp"

namespace tvm {

/// `ratio` output samples for each input sample; the first ones coincide. It is flat and of linear phase up to 91 % of
/// the lower Nyquist frequency, except within `resampler_margin` samples, at the lower rate, of either end.
[[nodiscard]] std::vector<float> resample(std::span<const float> samples, double ratio);
inline constexpr int resampler_margin = 256;

/// `signal` at another sample rate, converted as it is read.
[[nodiscard]] SignalPtr at_sample_rate(SignalPtr signal, int sample_rate_hz);

[[nodiscard]] std::string resampler_library_version();

}  // namespace tvm
