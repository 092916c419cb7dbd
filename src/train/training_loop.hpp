#pragma once

#include "train/checkpoint.hpp"

namespace tvm {

struct TrainingPlan {
    Path output;                        // the model file
    std::vector<Path> inputs;           // which no file of the run may replace
    double minutes = 5;                 // of this run,
    std::optional<std::int64_t> steps;  // unless it has this many updates
};

struct TrainingResult {
    Model model;  // the best checkpoint, which is what the file holds
    Milestone first;
    Milestone best;
    std::int64_t steps = 0;  // in earlier runs too
    double time_s = 0;       // these two of this run
    double samples_per_second = 0;
    Warnings warnings;
};

/// A checkpoint for a run that has not begun.
[[nodiscard]] Checkpoint first_checkpoint(NetworkKind kind, int units, const TrainingAudio& audio);

/// Throws unless a run on this audio can go on from the checkpoint at `path`.
void check_same_audio(const Checkpoint& checkpoint, const TrainingAudio& audio, const Path& path);

/// Trains on from `checkpoint`. Every few seconds and at the end, also one by Ctrl-C, it replaces the model file, the
/// checkpoint and the learning curve, each as a whole. With `steps`, no weight depends on the clock.
[[nodiscard]] TrainingResult train(Learner& learner, Checkpoint checkpoint, const TrainingPlan& plan,
                                   const Progress& progress = {});

}  // namespace tvm
