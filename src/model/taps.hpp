#pragma once

#include <span>
#include <utility>

/// FIR filters: their inner loops, and their taps at another sample rate.
namespace tvm {

/// Half the length of the interpolating kernel, at the lower of the two rates. It is flat to 85 % of that Nyquist.
inline constexpr int kernel_reach = 16;

/// A sinc under a Hann window.
[[nodiscard]] double sinc_kernel(double x);

/// sum[i] += factor * values[i]
void add_scaled(std::span<float> sum, const float* values, float factor);

/// The next length that `two_dots` takes.
[[nodiscard]] int whole_lanes(int length);

/// The dot products of two filters with one signal. They are the same on every CPU.
[[nodiscard]] std::pair<double, double> two_dots(std::span<const float> one, std::span<const float> other,
                                                 const float* signal);

/// Band-limited taps, of which tap i delays by first_tap_ms / 1000 + i / tap_rate_hz seconds, at a sample rate.
struct TapGrid {
    double tap_rate_hz = 0;
    int sample_rate_hz = 0;
    double first_tap_ms = 0;

    /// The shortest and the longest delay, in samples, that so many taps reach.
    std::pair<int, int> delays(int taps) const;

    /// Adds tap `index` to `filter`, whose first sample has the delay `first_delay`, as far as it lies within it.
    void add(int index, double value, int first_delay, std::span<float> filter) const;
};

}  // namespace tvm
