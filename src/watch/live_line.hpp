#pragma once

#include <string>

#include "watch/watcher.hpp"

namespace tvm {

/// A reading in at most `columns` characters, all ASCII. What matters least is left out first.
[[nodiscard]] std::string live_line(const LiveReading& reading, int columns);

/// The same as a JSON object on one line.
[[nodiscard]] std::string live_json_line(const LiveReading& reading);

}  // namespace tvm
