#pragma once

#include <memory>
#include <vector>

#include "take/take.hpp"

namespace tvm {

/// A take of music in memory, at a rate that is just high enough for a guitar, without DC and with peaks of 1.
struct WorkPair {
    static constexpr int rate_hz = 22'050;

    std::shared_ptr<const std::vector<float>> dry;
    std::shared_ptr<const std::vector<float>> wet;
    double start_s = 0;
    double dry_peak = 1;  // as it was
};

[[nodiscard]] WorkPair at_work_rate(const MusicTake& take);

}  // namespace tvm
