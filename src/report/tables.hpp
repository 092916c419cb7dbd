#pragma once

#include <string>

#include "analysis/measurement.hpp"

/// The evidence as CSV. A table without data still has its header.
namespace tvm {

[[nodiscard]] std::string lfo_csv(const Measurement& measurement);
[[nodiscard]] std::string notches_csv(const Evidence& evidence);
[[nodiscard]] std::string modulation_csv(const Evidence& evidence);
[[nodiscard]] std::string response_csv(const CycleResponse& response);

}  // namespace tvm
