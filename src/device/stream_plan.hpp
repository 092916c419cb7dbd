#pragma once

#include <functional>

#include "core/warning.hpp"
#include "device/device.hpp"

namespace tvm {

/// What to ask of the driver so that no sample is converted, and none reaches an output that is not in the wiring.
struct StreamPlan {
    int sample_rate_hz = 0;
    int inputs = 0;
    int outputs = 0;
    Warnings warnings;
};

/// The rate at which a driver would run one direction if it were asked for `wanted_hz`. Empty if it does not tell.
using AskRate = std::function<std::optional<int>(Direction, int wanted_hz)>;

/// `wanted_hz` holds only if the hardware runs at it.
[[nodiscard]] StreamPlan plan_stream(const Device& output, const Device& input, const Wiring& wiring, int wanted_hz,
                                     const AskRate& ask_driver);

}  // namespace tvm
