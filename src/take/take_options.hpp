#pragma once

#include <optional>

namespace tvm {

/// What the user says about a take. Channels count from 1.
struct TakeOptions {
    std::optional<int> wet_channel;
    std::optional<int> dry_channel;
    std::optional<double> period_samples;
    std::optional<double> from_s;
    std::optional<double> to_s;
};

}  // namespace tvm
