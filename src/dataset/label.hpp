#pragma once

#include "dataset/trains.hpp"

namespace tvm {

/// Signals of equal length, lined up sample by sample and computed as they are read.
struct LabelledAudio {
    SignalPtr input;   // the music at the level played
    SignalPtr lfo;     // 0 at the lowest point, 1 at the highest
    SignalPtr target;  // the pedal's answer
};

struct LabelledStretch {
    LabelledAudio audio;
    double take_start_s = 0;
    double rate_hz = 0;
    double phase_error_deg = 0;  // one standard error, where it is largest
    bool refined_on_music = false;
    std::string doubt;  // empty if the labels can be trusted
};

struct Labelling {
    Effect effect = Effect::unknown;
    Shape shape = Shape::sine;
    Scale scale = Scale::linear;
    std::vector<LabelledStretch> stretches;  // empty if the trains show no LFO
    std::string reason;                      // and then why
    Warnings warnings;
};

/// Measures the LFO in the trains, and carries it across the music. `session` is the file that was played: it may be
/// missing if the take has a loopback. Throws if the take does not match.
[[nodiscard]] Labelling label_take(Sound take, const Manifest& manifest, const std::optional<Sound>& session,
                                   const AnalysisOptions& options = {}, const Progress& progress = {});

/// The stretches one after another, with or without the doubtful ones. Throws if that leaves none.
[[nodiscard]] LabelledAudio joined(const Labelling& labelling, bool with_doubtful = true);

}  // namespace tvm
