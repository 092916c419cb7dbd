#pragma once

#include <vector>

#include "core/signal.hpp"
#include "synth/voice.hpp"

namespace tvm::synth {

inline constexpr int most_notes = 2000;  // their patch stays within the limit on text files
inline constexpr double longest_note_s = 10;

struct Note {
    double start_s = 0;
    double length_s = 0;
    Voice voice;
};

/// Notes and their controls, without any audio.
struct Patch {
    int sample_rate_hz = 48'000;
    double duration_s = 0;
    std::vector<Note> notes;
};

/// The sum of the notes, computed as it is read. It lasts for `duration_s`, or to the end of the last note.
[[nodiscard]] SignalPtr play(Patch patch);

}  // namespace tvm::synth
