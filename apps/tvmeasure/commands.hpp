#pragma once

#include "command.hpp"

namespace tvm::app {

/// Each is in the file of its name.
[[nodiscard]] Command measure_command();
[[nodiscard]] Command analyze_command();
[[nodiscard]] Command generate_command();
[[nodiscard]] Command devices_command();
[[nodiscard]] Command plugins_command();
[[nodiscard]] Command record_command();
[[nodiscard]] Command watch_command();
[[nodiscard]] Command compare_command();
[[nodiscard]] Command dataset_command();
[[nodiscard]] Command fit_command();
[[nodiscard]] Command train_command();
[[nodiscard]] Command render_command();
[[nodiscard]] Command export_command();
[[nodiscard]] Command synth_command();

/// The whole command line, with the commands in the order that --help lists them.
[[nodiscard]] Command program();

}  // namespace tvm::app
