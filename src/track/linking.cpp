#include "track/linking.hpp"

#include <algorithm>

#include "core/grid.hpp"
#include "core/numbers.hpp"

namespace tvm {
namespace {

using Lines = std::vector<std::vector<LinkedPoint>>;
using Groups = std::vector<std::vector<Extremum>>;

// Costs are distances in natural log of frequency.
constexpr float farthest = 0.6F;
constexpr float starting = 0.45F;
constexpr float pausing = 0.3F;

void align(Lines& lines, int previous_group, int group, const std::vector<Extremum>& found) {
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
        if (i > 0 && cost[i][j] >= cost[i - 1][j - 1] + joining(i - 1, j - 1)) {
            lines[--i].push_back({group, found[--j]});
        } else if (i > 0 && cost[i][j] >= cost[i - 1][j] + leaving(i - 1)) {
            --i;
        } else {
            lines.insert(lines.begin() + i, {{group, found[--j]}});
        }
    }
}

/// The count of extrema that most groups have.
int usual_count(const Groups& groups) {
    std::vector<int> votes;
    for (const auto& found : groups) {
        votes.resize(std::max(votes.size(), found.size() + 1));
        votes[found.size()] += found.empty() ? 0 : 1;
    }
    return static_cast<int>(std::max_element(votes.rbegin(), votes.rend()).base() - votes.begin()) - 1;
}

/// Whether `found` continues `before` with each extremum in the same place of the order. That holds across any jump,
/// unless the two lists match closely once they are shifted by one, and only creep: one notch left as another came.
bool keeps_order(const std::vector<Extremum>& before, const std::vector<Extremum>& found, int groups_between) {
    constexpr float creep = 0.06F;
    const auto largest_move = [&](int shift) {
        float largest = 0;
        for (int i = std::max(0, -shift); i < size_of(found) - std::max(0, shift); ++i) {
            largest = std::max(largest, std::abs(found[i].log_hz - before[i + shift].log_hz));
        }
        return largest;
    };
    return groups_between < 3 &&
           (found.size() < 3 || std::min(largest_move(1), largest_move(-1)) > std::min(creep, largest_move(0)));
}

}  // namespace

Lines link_extrema(const Groups& groups, std::optional<int> after_jump) {
    // Start where the picture has been complete for longest.
    const int count = size_of(groups);
    const int usual = usual_count(groups);
    int start = 0;
    for (int g = 0, run = 0, longest = 0; g < 2 * count; ++g) {
        run = size_of(groups[g % count]) == usual ? std::min(run + 1, count) : 0;
        if (run > longest) start = (g + 1 - run) % count;
        longest = std::max(longest, run);
    }

    start = after_jump.value_or(start);

    Lines lines;
    int last_complete = -1;
    for (int step = 0; step < count; ++step) {
        const int group = (start + step) % count;
        const auto& found = groups[group];
        const auto has_last = [&](const auto& line) {
            return std::ranges::count(line, last_complete, &LinkedPoint::group) > 0;
        };
        if (size_of(found) == usual && last_complete >= 0 && std::ranges::count_if(lines, has_last) == usual &&
            keeps_order(groups[last_complete], found, wrap_index(group - last_complete, count) - 1)) {
            for (int next = 0; auto& line : lines) {
                if (has_last(line)) line.push_back({group, found[next++]});
            }
        } else {
            align(lines, wrap_index(group - 1, count), group, found);
        }
        if (size_of(found) == usual) last_complete = group;
        // What showed once and is gone was noise. Left in, it would stand between the lines that are real.
        std::erase_if(lines, [&](const auto& line) {
            return line.size() == 1 && wrap_index(group - line.back().group, count) > 1;
        });
    }
    return lines;
}

}  // namespace tvm
