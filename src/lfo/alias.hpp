#pragma once

#include <optional>

#include "lfo/rhythm.hpp"
#include "response/deconvolver.hpp"

namespace tvm {

/// A rate above half the chirp rate that fits the take better than the one that was found.
struct FasterRate {
    double rate_hz = 0;
    bool is_certain = false;
    int image = 0;  // the multiple of the chirp rate that was added, with its sign
};

/// Chirps sample an LFO, so a fast one shows at a lower rate, its alias. But a chirp passes each frequency at another
/// moment, and those moments fit only the true rate. A pulse, which passes them all at once, cannot tell.
[[nodiscard]] std::optional<FasterRate> find_faster_rate(const ChirpTake& take, const Deconvolver& deconvolver,
                                                         const Rhythm& rhythm);

}  // namespace tvm
