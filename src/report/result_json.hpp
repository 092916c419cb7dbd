#pragma once

#include "analysis/measurement.hpp"
#include "io/json.hpp"

namespace tvm {

inline constexpr int result_schema = 1;

/// All of a measurement but its evidence. What is unknown is null.
[[nodiscard]] Json result_json(const Measurement& measurement);
[[nodiscard]] Json sweep_json(const Sweep& sweep);

/// The reverse. Throws, naming the field, if `result` is not such an object.
[[nodiscard]] Measurement measurement_from(const Field& result);

}  // namespace tvm
