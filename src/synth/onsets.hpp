#pragma once

#include <vector>

#include "core/signal.hpp"
#include "io/files.hpp"

namespace tvm::synth {

/// Where a note lies in its recording.
struct Place {
    Samples first = 0;
    Samples count = 0;
};

/// Notes of equal length, end to end. The last may be shorter.
[[nodiscard]] std::vector<Place> even_places(const Signal& recording, Samples note_samples);

/// From a list with an onset at the start of each line, in seconds, or in samples under a heading that says so. A note
/// lasts until the next one. Throws, naming the line, unless the onsets rise and lie within the recording.
[[nodiscard]] std::vector<Place> read_places(const Signal& recording, const Path& onsets);

}  // namespace tvm::synth
