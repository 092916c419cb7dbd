#pragma once

#include "core/interrupt.hpp"
#include "fit/refine.hpp"

namespace tvm {

/// Picks one of the sketches, then changes its structure a step at a time. Each change is refined on `training`, and
/// stays only if it pays on `validation`.
[[nodiscard]] Model improve(const std::vector<Scored>& sketches, const Excerpt& training, const Excerpt& validation,
                            const Progress& progress);

}  // namespace tvm
