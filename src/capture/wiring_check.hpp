#pragma once

#include <memory>

#include "device/stream.hpp"
#include "device/wiring.hpp"
#include "io/sound.hpp"
#include "probe/probe.hpp"

namespace tvm {

struct WiringCheck {
    std::vector<double> peak_db;  // of each channel
    Warnings warnings;
};

/// Plays a few seconds of the probe's chirps. Throws, naming the cable or the knob, if a take would be wasted.
[[nodiscard]] WiringCheck check_wiring(Stream& stream, const Wiring& wiring, ProbeOptions probe);

}  // namespace tvm
