#pragma once

#include "io/files.hpp"

namespace tvm {

/// One `key = value` of a config file. How the value is meant depends on what it is for: 2024_01 is a number with a
/// separator, or the name of a folder.
struct Setting {
    int line = 0;
    std::string key;
    std::string text;   // as a name or a path
    std::string value;  // as a number, a choice, true or false, or a list with semicolons between its items
};

/// The settings of a TOML file without tables, in their order. A file that is not TOML is read line by line, where
/// text needs no quotes, lists need no brackets, numbers may have a decimal comma, and keys may come again.
[[nodiscard]] std::vector<Setting> read_config(const Path& path);

/// The version of the TOML library.
[[nodiscard]] std::string config_library_version();

}  // namespace tvm
