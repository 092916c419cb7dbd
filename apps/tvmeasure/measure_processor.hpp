#pragma once

#include "command.hpp"
#include "measure_knob.hpp"

namespace tvm::app {

struct ProcessorArguments {
    std::optional<std::string> plugin;
    std::optional<std::string> command;
    std::optional<SweptKnob> sweep;
};

/// --plugin, --command, --set, --sweep and --timeout.
[[nodiscard]] std::vector<Flag> processor_flags(ProcessorArguments& arguments, host::ProcessOptions& options);

/// With the plugin or the program that the flags name, if they name one.
[[nodiscard]] TakeSettings with_processor(TakeSettings take, const ProcessorArguments& arguments);

}  // namespace tvm::app
