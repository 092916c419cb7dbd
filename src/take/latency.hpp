#pragma once

#include <optional>

#include "core/signal.hpp"

namespace tvm {

/// How many of its own samples `returned` lags behind `played`, which may be chirps or any other sound. It searches the
/// whole of both, and is empty if nothing matches. Through a cable it is good to about 0.01 sample.
[[nodiscard]] std::optional<double> find_latency(const SignalPtr& played, const SignalPtr& returned);

}  // namespace tvm
