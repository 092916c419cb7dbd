#pragma once

#include "io/files.hpp"
#include "train/checkpoint.hpp"

namespace tvm {

/// "model.json" has "model.curve.png", and the same as a table in "model.curve.csv".
[[nodiscard]] Path curve_path(const Path& model);

void stage_curve(StagedFiles& files, const Path& model, const Checkpoint& checkpoint, std::string_view error_name);

}  // namespace tvm
