#include "track/linking.hpp"

#include <algorithm>

#include "core/grid.hpp"
#include "core/numbers.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

using Lines = std::vector<std::vector<LinkedPoint>>;

// Costs are distances in natural log of frequency. A jump of any size costs less than ending one line and starting
// another, so a square wave keeps its lines.
constexpr float farthest = 0.6F;
constexpr float starting = 0.45F;
constexpr float pausing = 0.3F;

void extend(Lines& lines, int previous_group, int group, const std::vector<Extremum>& found) {
    const auto is_active = [&](int line) { return lines[line].back().group == previous_group; };
    const auto joining = [&](int line, int point) {
        const float distance = std::abs(lines[line].back().extremum.log_hz - found[point].log_hz);
        return is_active(line) ? std::min(distance, farthest) + 0.02F * distance : 0.1F + 0.5F * distance;
    };
    const auto leaving = [&](int line) { return is_active(line) ? pausing : 0.0F; };

    Grid<float> cost(size_of(lines) + 1, size_of(found) + 1);
    for (int i = 0; i <= size_of(lines); ++i) {
        for (int j = i == 0 ? 1 : 0; j <= size_of(found); ++j) {
            float best = std::numeric_limits<float>::max();
            if (i > 0 && j > 0) best = cost[i - 1][j - 1] + joining(i - 1, j - 1);
            if (i > 0) best = std::min(best, cost[i - 1][j] + leaving(i - 1));
            if (j > 0) best = std::min(best, cost[i][j - 1] + starting);
            cost[i][j] = best;
        }
    }
    for (int i = size_of(lines), j = size_of(found); j > 0;) {
        if (i > 0 && cost[i][j] == cost[i - 1][j - 1] + joining(i - 1, j - 1)) {
            lines[--i].push_back({group, found[--j]});
        } else if (i > 0 && cost[i][j] == cost[i - 1][j] + leaving(i - 1)) {
            --i;
        } else {
            lines.insert(lines.begin() + i, {{group, found[--j]}});
        }
    }
}

}  // namespace

Lines link_extrema(const std::vector<std::vector<Extremum>>& groups) {
    // Start where the picture is complete and settled.
    const int count = size_of(groups);
    const auto steady_size = [&](int g) {
        const auto [fewest, most] = std::minmax(
            {size_of(groups[wrap_index(g - 1, count)]), size_of(groups[g]), size_of(groups[(g + 1) % count])});
        return 2 * fewest - (most > fewest ? 1 : 0);
    };
    int start = 0;
    for (int g = 1; g < count; ++g) start = steady_size(g) > steady_size(start) ? g : start;

    Lines lines;
    for (int step = 0; step < count; ++step) {
        const int group = (start + step) % count;
        extend(lines, wrap_index(group - 1, count), group, groups[group]);
        // What showed once and is gone was noise. Left in, it would stand between the lines that are real.
        std::erase_if(lines, [&](const auto& line) {
            return line.size() == 1 && wrap_index(group - line.back().group, count) > 1;
        });
    }
    for (auto& line : lines) std::ranges::sort(line, {}, &LinkedPoint::group);
    return lines;
}

}  // namespace tvm
