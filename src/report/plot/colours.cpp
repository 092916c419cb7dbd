#include "report/plot/colours.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"

namespace tvm {

Colour viridis(double fraction) {
    constexpr auto tenths = std::to_array<Colour>(
        {0x440154, 0x482475, 0x414487, 0x355F8D, 0x2A788E, 0x21918C, 0x22A884, 0x44BF70, 0x7AD151, 0xBDDF26, 0xFDE725});
    const double place = fraction > 0 ? 10 * std::min(fraction, 1.0) : 0;
    const int below = std::min(static_cast<int>(place), 9);
    Colour colour = 0;
    for (int channel = 0; channel < 3; ++channel) {
        const double low = channel_of(tenths[below], channel);
        const double high = channel_of(tenths[below + 1], channel);
        colour = colour << 8 | round_to_int(std::lerp(low, high, place - below));
    }
    return colour;
}

}  // namespace tvm
