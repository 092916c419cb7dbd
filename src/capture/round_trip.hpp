#pragma once

#include <optional>

#include "io/origin.hpp"
#include "io/sound.hpp"

namespace tvm {

struct RoundTrip {
    std::optional<double> latency_samples;  // empty if nothing that came back matches the probe
    bool is_from_loopback = false;
    Warnings warnings;
};

/// The latency of a take as it came from the stream: from its loopback, or else, less surely, from the pedal.
[[nodiscard]] RoundTrip find_round_trip(const SignalPtr& played, const Sound& raw);

/// Replaces `file`, which holds `raw`, by `length` samples of it from the nearest whole latency on. Whole, because
/// interpolation would change the recorded samples. If that fails, as on a full disk, the file stays and this warns.
[[nodiscard]] Warnings shift_take(const Path& file, const Sound& raw, double latency_samples, Samples length,
                                  Origin origin);

}  // namespace tvm
