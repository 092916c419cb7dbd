#pragma once

#include <string>
#include <string_view>

#include "io/files.hpp"
#include "model/breakpoints.hpp"

/// A sweep's position over time, as a table of `time_s,position`.
namespace tvm {

[[nodiscard]] std::string track_text(const Breakpoints& track);

/// Takes commas, semicolons, tabs or spaces, decimal commas, title rows, and rows in any order. Throws, naming the
/// line, at what it cannot read. `name` is the file's, for messages.
[[nodiscard]] Breakpoints parse_track(const std::string& text, const std::string& name);

[[nodiscard]] Breakpoints load_track(const Path& path);

}  // namespace tvm
