#pragma once

#include <memory>

#include "train/learner.hpp"
#include "train/training_audio.hpp"

namespace tvm {

struct LstmOptions {
    bool is_hybrid = false;
    int units = 32;
    int batch = 16;  // rounded up to eights, each of which is work for one thread
    double learning_rate = 0.01;
    std::uint64_t seed = 1;
};

/// Wright and Välimäki's training (2020, section 3.3): segments of half a second, a warm-up of 1000 samples, and an
/// Adam update after every 1024. No weight depends on the number of threads. `audio` must have a position, and outlive
/// the learner.
[[nodiscard]] std::unique_ptr<Learner> lstm_learner(const TrainingAudio& audio, const LstmOptions& options);

}  // namespace tvm
