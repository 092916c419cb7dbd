#pragma once

#include <string>

namespace tvm::app {

/// The version, and those of the libraries.
[[nodiscard]] std::string version_text();
[[nodiscard]] std::string parser_library_version();

}  // namespace tvm::app
