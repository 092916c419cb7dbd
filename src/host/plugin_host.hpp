#pragma once

#include <span>

#include "host/plugin.hpp"

namespace tvm::host {

/// The first argument of a program that is to call `host_plugin` with the rest.
inline constexpr std::string_view host_plugin_word = "--host-plugin";

/// Runs `plugin` in a new process of `program`. Throws if it is of a kind that cannot be measured.
[[nodiscard]] Processor plugin_processor(const Plugin& plugin, const Path& program);

/// The whole life of that process.
[[noreturn]] void host_plugin(std::span<const char* const> arguments);

}  // namespace tvm::host
