#pragma once

#include <vector>

#include "probe/probe.hpp"

namespace tvm {

/// One chirp, at any level. An all-pass chirp rings on past its period.
[[nodiscard]] std::vector<double> make_chirp(const ProbeOptions& options);

}  // namespace tvm
