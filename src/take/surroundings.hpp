#pragma once

#include "core/warning.hpp"
#include "take/channel.hpp"
#include "take/framer.hpp"

namespace tvm {

/// What a channel holds before and after its train. An effect multiplies the probe, so all of that was added, or is a
/// tail.
struct Surroundings {
    std::vector<double> background;  // the power in each bin of a frame; empty if the file shows no silence
    Warnings warnings;               // `added_sound`, `reverberation` and `delay_exceeds_period`
};

/// The train's chirps start from `first_start` to `last_start`.
[[nodiscard]] Surroundings surroundings_of(const Channel& channel, double period, double first_start,
                                           double last_start);

}  // namespace tvm
