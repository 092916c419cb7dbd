#pragma once

#include "response/deconvolver.hpp"

namespace tvm {

/// A row for each chirp.
[[nodiscard]] Spectrogram chirp_spectrogram(const ChirpTake& take, const Deconvolver& deconvolver);

/// Rows [first, end) of a spectrogram.
struct FrameRange {
    int first = 0;
    int end = 0;
};

/// Stretches in which the wet signal cuts out. Those that recur at equal lengths are a tremolo's, and are not listed.
[[nodiscard]] std::vector<FrameRange> find_silences(const Spectrogram& spectrogram);

/// Stretches that a beat or a knock covers: a few that are far louder than the rest, in some bands only.
[[nodiscard]] std::vector<FrameRange> find_knocks(const Spectrogram& spectrogram);

}  // namespace tvm
