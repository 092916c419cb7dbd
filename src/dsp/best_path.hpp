#pragma once

#include <vector>

#include "core/grid.hpp"

namespace tvm {

struct ColumnPath {
    std::vector<int> columns;  // one for each row
    double score = 0;
};

/// The path through the rows with the highest sum of `sign * scores`, by Viterbi's algorithm. Moving costs `step_cost`
/// for each column, but no more than `jump_cost`.
[[nodiscard]] ColumnPath best_path(const Grid<float>& scores, float sign, float step_cost, float jump_cost);

}  // namespace tvm
