#pragma once

#include "train/training_audio.hpp"

/// Audio in stretches, in each of which a model's LFO runs without a jump.
namespace tvm {

struct ModelledStretch {
    Passage passage;
    Model model;
};

struct FollowedStretch {
    ModelledStretch stretch;    // whose model has the LFO's drift
    std::vector<Passage> lost;  // where no phase near the expected one makes the model sound like the pedal
};

/// The model at the phase that suits the liveliest moment of `passage` best, and its ESR there.
struct FoundPhase {
    Model model;
    Passage where;
    double esr = 0;
};

/// These take a model as a `Trial` does.
[[nodiscard]] FoundPhase find_phase(const Model& model, const Pair& pair, Passage passage);

/// Walks both ways from where the phase is known, and moves the first LFO wherever that brings the model nearer.
[[nodiscard]] FollowedStretch follow_phase(const FoundPhase& start, const Pair& pair, Passage passage);

/// What the stretches' networks hear of the LFO.
[[nodiscard]] SignalPtr position_signal(std::vector<ModelledStretch> stretches, const Pair& pair);

/// The dry signal through the stretches' models, kept in a temporary file. They must be in order of time.
[[nodiscard]] SignalPtr played_signal(std::span<const ModelledStretch> stretches, const Pair& pair,
                                      const std::string& name);

}  // namespace tvm
