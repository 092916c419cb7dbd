#pragma once

#include <span>

#include "command.hpp"

namespace tvm::app {

/// The flags that every command takes beside its own.
[[nodiscard]] std::vector<Flag> common_flags(const Command& command);

/// The flags that stand in place of a command. Each prints its answer.
[[nodiscard]] std::vector<Flag> program_flags();

/// Applies the flags, those of a --config file first, and returns the command to run.
/// Returns null after it has answered --help or one of `program_flags`.
[[nodiscard]] const Command* parse(const Command& program, std::span<const char* const> arguments);

/// The file given as --config, if any. Like every input, it is never overwritten.
[[nodiscard]] std::vector<Path> config_files();

}  // namespace tvm::app
