#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "dynamics/adjust.hpp"

namespace tvm::dynamics {

/// A setting of a compressor, as far as a take shows it.
struct Reading {
    std::string_view key;         // in the model file
    std::string_view label;       // of its `Trait`
    std::optional<double> value;  // empty if the take does not fix it
};

/// Ratio, threshold, knee, attack, release and make-up. The take fixes one if the error clearly rises when it is moved
/// either way by a plain step, and all the others are fitted again.
[[nodiscard]] std::vector<Reading> read_compressor(const Candidate& fit, const Material& material);

/// The same list without any value.
[[nodiscard]] std::vector<Reading> no_readings();

}  // namespace tvm::dynamics
