#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numbers>

/// A logarithm and an exponential in single precision that, unlike the standard library's, let a loop be vectorised.
namespace tvm {

/// For a normal number above 0. With x = m 2^e, it is e ln 2 + 2 atanh((m - 1) / (m + 1)).
[[nodiscard]] inline float fast_log(float x) {
    const auto bits = std::bit_cast<std::int32_t>(x);
    const std::int32_t exponent = (bits - std::bit_cast<std::int32_t>(std::numbers::sqrt2_v<float> / 2)) >> 23;
    const auto mantissa = std::bit_cast<float>(bits - exponent * (1 << 23));
    const float t = (mantissa - 1) / (mantissa + 1);
    const float u = t * t;
    return static_cast<float>(exponent) * std::numbers::ln2_v<float> +
           t * (2 + u * (2.0F / 3 + u * (2.0F / 5 + u * (2.0F / 7))));
}

/// exp(-x) for x of 0 or more, by Taylor's series around the nearest power of two. It stays above 1e-35.
[[nodiscard]] inline float fast_decay(float x) {
    x = std::min(x, 80.0F);
    const auto halvings =
        static_cast<std::int32_t>(x * std::numbers::log2e_v<float> + 0.5F);  // NOLINT: x is not negative
    const float r = static_cast<float>(halvings) * std::numbers::ln2_v<float> - x;
    const float series =
        1 + r * (1 + r * (1.0F / 2 + r * (1.0F / 6 + r * (1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720))))));
    return series * std::bit_cast<float>((127 - halvings) << 23);
}

}  // namespace tvm
