#include "dsp/best_path.hpp"

#include <algorithm>

#include "core/numbers.hpp"

namespace tvm {

ColumnPath best_path(const Grid<float>& scores, float sign, float step_cost, float jump_cost) {
    const int rows = scores.rows();
    const int columns = scores.columns();
    ColumnPath path{std::vector<int>(rows)};
    if (scores.empty()) return path;

    // A cost that is linear in the distance spreads in one pass each way. Each row is kept relative to its best.
    Grid<float> total(rows, columns);
    std::vector<float> reachable(columns);
    for (int row = 0; row < rows; ++row) {
        const auto here = total[row];
        for (int c = 0; c < columns; ++c) here[c] = reachable[c] + sign * scores[row][c];
        const float best = std::ranges::max(here);
        path.score += best;
        for (int c = 0; c < columns; ++c) reachable[c] = std::max(here[c] - best, -jump_cost);
        for (int c = 1; c < columns; ++c) reachable[c] = std::max(reachable[c], reachable[c - 1] - step_cost);
        for (int c = columns - 2; c >= 0; --c) reachable[c] = std::max(reachable[c], reachable[c + 1] - step_cost);
    }
    for (int row = rows - 1; row >= 0; --row) {
        if (row + 1 < rows) {
            const int next = path.columns[row + 1];
            for (int c = 0; c < columns; ++c)
                total[row][c] -= std::min(step_cost * as_float(std::abs(c - next)), jump_cost);
        }
        path.columns[row] = static_cast<int>(std::ranges::max_element(total[row]) - total[row].begin());
    }
    return path;
}

}  // namespace tvm
