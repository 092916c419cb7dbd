#pragma once

#include <cstdint>

namespace tvm {

/// 0xRRGGBB.
using Colour = std::uint32_t;

namespace colours {

inline constexpr Colour white = 0xFFFFFF;
inline constexpr Colour ink = 0x1A1A1A;
inline constexpr Colour grey = 0x707070;
inline constexpr Colour no_data = 0xD0D0D0;
inline constexpr Colour grid = 0xE6E6E6;

// From Okabe and Ito's palette, whose colours stay apart for colour-blind readers.
inline constexpr Colour blue = 0x0072B2;
inline constexpr Colour sky = 0x56B4E9;
inline constexpr Colour vermilion = 0xD55E00;

}  // namespace colours

/// Red, green or blue (0, 1 or 2), from 0 to 255.
[[nodiscard]] constexpr int channel_of(Colour colour, int channel) {
    return static_cast<int>(colour >> (16 - 8 * channel) & 0xFF);
}

/// The perceptually uniform map of van der Walt and Smith, from 0 (dark) to 1 (bright).
[[nodiscard]] Colour viridis(double fraction);

}  // namespace tvm
