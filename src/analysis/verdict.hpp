#pragma once

#include "analysis/contest.hpp"

namespace tvm {

struct Verdict {
    Status status = Status::inconclusive;
    std::optional<Warning> doubt;  // if inconclusive: what was seen, and what to try
    Warnings warnings;             // that leave the rest standing
    bool keeps_track = false;      // the winner's effect and track hold, whatever its rate is worth
    std::optional<Modulator> modulator;
    std::optional<double> explained;
};

/// Decides what of the contest's winner can be trusted.
[[nodiscard]] Verdict verdict_on(const std::optional<Explanation>& winner, const Scene& scene);

}  // namespace tvm
