#pragma once

#include "analysis/finding.hpp"

namespace tvm {

/// Two LFOs blur the folded cycle in which notches and peaks are told apart. If `first_look` may have suffered from
/// that, this tracks them frame by frame. Empty unless two LFOs explain what it finds.
[[nodiscard]] std::optional<Finding> from_two_lfos(const Finding& first_look, const Observation& seen,
                                                   const Hints& hints);

}  // namespace tvm
