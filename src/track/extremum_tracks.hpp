#pragma once

#include <span>

#include "track/extrema.hpp"
#include "track/phase_groups.hpp"
#include "track/track.hpp"

namespace tvm {

/// The notches or peaks of each phase group.
struct FoldedExtrema {
    Feature feature = Feature::notch;
    std::vector<double> time_s;  // of each group, in a cycle near the middle of the take
    std::vector<std::vector<Extremum>> in_groups;
};

[[nodiscard]] FoldedExtrema find_folded_extrema(const Spectrogram& spectrogram, const PhaseGroups& groups,
                                                std::span<const double> cycles, double rate_hz, Feature feature);

struct ExtremumTrack {
    Track folded;     // one averaged cycle, near the middle of the take
    Track in_frames;  // empty if noise or music hides it in single frames

    double coverage = 0;  // the part of the cycle in which it shows
};

/// Every notch or peak, low to high. They are told apart in the folded cycle, which then guides the search in each
/// frame. Each point is stamped with the moment at which the chirp passed it.
[[nodiscard]] std::vector<ExtremumTrack> track_extrema(const Spectrogram& spectrogram, const PhaseGroups& groups,
                                                       std::span<const double> cycles, const FoldedExtrema& folded);

}  // namespace tvm
