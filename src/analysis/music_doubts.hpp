#pragma once

#include "analysis/finding.hpp"

namespace tvm {

/// A compressor, a distortion or an envelope filter answers the notes, and so repeats when they do. Gives a reason not
/// to take such a finding for an LFO.
[[nodiscard]] std::optional<Warning> doubt_the_music(const Finding& finding, const Observation& seen);

/// Warns if the LFO shows in the dry signal, and not in the wet one.
[[nodiscard]] std::optional<Warning> find_swapped_music(const Finding& finding, const Observation& seen);

}  // namespace tvm
