#pragma once

#include "io/files.hpp"

namespace tvm {

/// Whether a stored result is already in a folder of its own inside `folder`, where it then stays.
[[nodiscard]] bool is_in_place(const Path& take, const Path& folder);

/// The name of a folder for each take, inside `folder`. Names that are equal, even but for their case, get a number.
[[nodiscard]] std::vector<std::string> folder_names(const std::vector<Path>& takes, const Path& folder);

}  // namespace tvm
