#pragma once

#include "core/interrupt.hpp"
#include "fit/material.hpp"
#include "fit/refine.hpp"

namespace tvm {

/// Picks one of the sketches, then changes its structure a step at a time. Each change is refined on the training
/// cells, and stays only if it pays on the validation cells.
[[nodiscard]] Model improve(const std::vector<Scored>& sketches, const Material& material, const Progress& progress);

}  // namespace tvm
