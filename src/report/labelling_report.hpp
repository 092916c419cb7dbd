#pragma once

#include "dataset/label.hpp"
#include "io/json.hpp"

namespace tvm {

[[nodiscard]] std::string labelling_text(const Labelling& labelling);
[[nodiscard]] Json labelling_json(const Labelling& labelling);

/// A row for each stretch. `start_s` is its place in the set, and empty if it was left out.
[[nodiscard]] std::string stretches_csv(const Labelling& labelling, bool with_doubtful);

}  // namespace tvm
