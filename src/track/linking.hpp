#pragma once

#include <optional>
#include <vector>

#include "track/extrema.hpp"

namespace tvm {

struct LinkedPoint {
    int group = 0;
    Extremum extremum;
};

/// Joins the extrema of successive phase groups into lines, low to high. Notches never cross,
/// so each step is an alignment of two ordered lists by dynamic programming. A line may pause, as when its notch leaves
/// the band. If the sweep jumps, the walk starts at the group `after_jump`, and so never has to cross it.
[[nodiscard]] std::vector<std::vector<LinkedPoint>> link_extrema(const std::vector<std::vector<Extremum>>& groups,
                                                                 std::optional<int> after_jump);

}  // namespace tvm
