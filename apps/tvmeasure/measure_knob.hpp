#pragma once

#include "command.hpp"
#include "measure_take.hpp"

namespace tvm::app {

/// A pedal's speed knob, or a control of a plugin or a program.
struct SweptKnob {
    std::string name = "speed";
    std::vector<double> positions;
};

/// Measures each position into a folder of its own, and writes and prints the summary. A pedal's user is asked to set
/// each in turn, and is offered another try after a failed take. A position that fails for good gets the status
/// `error`.
[[nodiscard]] Exit measure_knob(const TakeSettings& settings, const SweptKnob& knob, const Path& folder);

}  // namespace tvm::app
