#pragma once

#include "command.hpp"
#include "probe/probe.hpp"

namespace tvm::app {

/// The flags that shape a probe, except --duration, whose default depends on the command.
[[nodiscard]] std::vector<Flag> probe_flags(ProbeOptions& probe);

}  // namespace tvm::app
