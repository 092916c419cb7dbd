#pragma once

#include "command.hpp"
#include "probe/probe.hpp"

namespace tvm::app {

template <typename Target>
[[nodiscard]] Flag kind_flag(Target& kind) {
    return choice_flag<ChirpKind>("--kind", "KIND", kind,
                                  "The chirp (default: allpass), or steps of level for a compressor or a touch wah");
}

/// The flags that shape a probe, except --kind and --duration, whose defaults depend on the command.
[[nodiscard]] std::vector<Flag> probe_flags(ProbeOptions& probe);

}  // namespace tvm::app
