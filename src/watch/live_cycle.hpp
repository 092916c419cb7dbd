#pragma once

#include <boost/circular_buffer.hpp>
#include <optional>
#include <vector>

namespace tvm {

/// Features for each chirp, the newest first.
using FeatureHistory = boost::circular_buffer<std::vector<float>>;

/// Lengths are counted in chirps.
struct LiveCycle {
    double length = 0;
    int steady_for = 0;  // how far back it is known to hold
};

struct LiveMotion {
    bool moves = false;
    bool is_fast = false;  // half a second holds most of the motion
    std::optional<LiveCycle> cycle;
};

/// The shortest time after which the newest features repeat. A turned knob makes that time slide from the old cycle to
/// the new, so none is given while it slides. One that is close to `before` is spared that test.
[[nodiscard]] LiveMotion find_live_cycle(const FeatureHistory& history, double step_s, std::optional<double> before);

}  // namespace tvm
