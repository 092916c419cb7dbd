#pragma once

#include "effects/motion.hpp"
#include "lfo/rate_range.hpp"

namespace tvm {

struct FoundVoice {
    Strand strand;
    Curve delay_ms;
};

/// Sorts the echoes of each frame into voices, each of which follows an LFO, also where it crosses the others.
/// `common` is the rhythm at which all of them together repeat, if they do. Round trips of feedback are left out.
[[nodiscard]] std::vector<FoundVoice> separate_voices(std::vector<Track> peaks, const std::optional<Rhythm>& common,
                                                      const RateRange& range);

}  // namespace tvm
