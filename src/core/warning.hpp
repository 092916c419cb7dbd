#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tvm {

/// Something that the user should know about a result. `code` is stable; `message` ends with the remedy.
struct Warning {
    std::string code;
    std::string message;
    std::optional<double> time_s;
};

using Warnings = std::vector<Warning>;

inline void append(Warnings& to, const Warnings& more) { to.insert(to.end(), more.begin(), more.end()); }

[[nodiscard]] inline bool has_warning(const Warnings& warnings, std::string_view code) {
    return std::ranges::any_of(warnings, [&](const Warning& warning) { return warning.code == code; });
}

}  // namespace tvm
