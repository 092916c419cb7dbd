#pragma once

#include <span>

#include "command.hpp"

namespace tvm::app {

/// All that `main` does: it runs the command that the arguments choose, and turns any failure into a message.
[[nodiscard]] Exit run(Command (*make_program)(), std::span<const char* const> arguments);

}  // namespace tvm::app
