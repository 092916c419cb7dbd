#pragma once

#include <functional>
#include <vector>

#include "core/signal.hpp"

namespace tvm {

/// One after another. They share a sample rate.
[[nodiscard]] SignalPtr join(std::vector<SignalPtr> parts);

/// A signal whose blocks `fill` makes as they are read.
[[nodiscard]] SignalPtr computed(int sample_rate_hz, Samples length,
                                 std::function<void(Samples first, std::span<float> out)> fill);

[[nodiscard]] SignalPtr scaled(const SignalPtr& signal, double gain);

}  // namespace tvm
