#include "frames/frames.hpp"

#include <algorithm>
#include <string_view>

namespace tvm {

bool Frames::is_held_out(double time_s) const {
    constexpr std::string_view blocks = ".x..xx...x.x...x..x.";  // with no period, which an LFO could match
    const double place = (time_s - features.time_s.front()) / features.span_s() * size_of(blocks);
    return blocks[std::clamp(static_cast<int>(place), 0, size_of(blocks) - 1)] == 'x';
}

}  // namespace tvm
