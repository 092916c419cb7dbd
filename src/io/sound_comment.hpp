#pragma once

#include <string>

#include "io/files.hpp"

namespace tvm {

/// The comment in a sound file's tags. Empty if there is none, or the file is unreadable.
[[nodiscard]] std::string read_comment(const Path& path);

/// Adds a comment to a WAV file, and leaves its samples alone.
void write_comment(const Path& path, const std::string& comment);

}  // namespace tvm
