#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <iterator>
#include <numbers>

namespace tvm {

/// A position or a length in a file, in samples of one channel. Sizes of things held in memory are `int`.
using Samples = std::int64_t;

inline constexpr double pi = std::numbers::pi;
inline constexpr double two_pi = 2 * pi;

template <typename Container>
[[nodiscard]] constexpr int size_of(const Container& container) {
    return static_cast<int>(std::size(container));
}

[[nodiscard]] constexpr double as_double(std::integral auto value) { return static_cast<double>(value); }
[[nodiscard]] constexpr float as_float(auto value) { return static_cast<float>(value); }
[[nodiscard]] inline int round_to_int(double value) { return static_cast<int>(std::lround(value)); }
[[nodiscard]] constexpr auto square(auto value) { return value * value; }

/// Into [0, period).
[[nodiscard]] inline double wrap(double value, double period = 1) {
    const double wrapped = value - period * std::floor(value / period);
    return wrapped >= 0 && wrapped < period ? wrapped : 0;
}

/// Into [-period / 2, period / 2).
[[nodiscard]] inline double wrap_centred(double value, double period = 1) {
    return wrap(value + period / 2, period) - period / 2;
}

[[nodiscard]] constexpr int wrap_index(int index, int size) { return (index % size + size) % size; }

/// Zero reads as -300 dB, so that a level is always finite.
[[nodiscard]] inline double power_to_db(double power) { return 10 * std::log10(power > 1e-30 ? power : 1e-30); }
[[nodiscard]] inline double amplitude_to_db(double amplitude) { return power_to_db(amplitude * amplitude); }
[[nodiscard]] inline double db_to_amplitude(double level_db) { return std::pow(10, level_db / 20); }

}  // namespace tvm
