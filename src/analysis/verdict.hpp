#pragma once

#include "analysis/finding.hpp"
#include "core/warning.hpp"

namespace tvm {

struct Verdict {
    std::optional<Warning> doubt;  // why no rate can be given, and the settings that would work
    Warnings warnings;             // that leave the rate standing
};

/// Decides whether a finding with motion in it can be trusted.
[[nodiscard]] Verdict judge(const Finding& finding, const Observation& seen, const Hints& hints);

}  // namespace tvm
