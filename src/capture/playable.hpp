#pragma once

#include "io/sound.hpp"

namespace tvm {

/// What is played of a user's file.
struct Playable {
    SignalPtr signal;
    Warnings warnings;

    /// Resamples, with a warning, if the device runs at another rate.
    void convert_to(int sample_rate_hz);
};

/// The first channel that is not silent. It is read to its end, so that a bad sample cannot stop a take half way.
[[nodiscard]] Playable choose_playable(const Sound& sound);

}  // namespace tvm
