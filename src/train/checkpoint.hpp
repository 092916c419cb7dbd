#pragma once

#include "train/learner.hpp"
#include "train/training_audio.hpp"

namespace tvm {

inline constexpr int checkpoint_schema = 1;

/// A point of the learning curve.
struct Milestone {
    std::int64_t step = 0;
    double time_s = 0;  // spent on training, in earlier runs too
    double loss = 0;    // the mean since the point before; 0 for the first
    Validation validation;
};

/// All that a run needs to go on.
struct Checkpoint {
    NetworkKind kind = NetworkKind::hybrid;
    int units = 0;
    Samples trained_samples = 0;  // these two tell whether the audio is the same
    double held_out_energy = 0;
    std::int64_t steps = 0;
    std::vector<Milestone> curve;
    int best = 0;  // an index into `curve`
    std::string state;
    std::string best_state;
};

/// The files of a run lie beside its model: "model.json" has "model.checkpoint".
[[nodiscard]] Path checkpoint_path(const Path& model);

[[nodiscard]] std::string checkpoint_bytes(const Checkpoint& checkpoint);

/// Throws if the file is missing, damaged or newer.
[[nodiscard]] Checkpoint load_checkpoint(const Path& path);

}  // namespace tvm
