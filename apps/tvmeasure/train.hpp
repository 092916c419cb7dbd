#pragma once

#include <memory>

#include "command.hpp"
#include "train/training_loop.hpp"

namespace tvm::app {

/// What the flags of `train` ask of a network.
struct NetworkFlags {
    NetworkKind kind = NetworkKind::hybrid;
    int units = 0;
    std::optional<int> batch;
    std::optional<double> learning_rate;
    int seed = 1;

    // These are SPTVMod's.
    std::optional<Path> size;
    std::optional<std::string> device;
    bool starts_cold = false;
};

using MakeLearner = std::function<std::unique_ptr<Learner>(const TrainingAudio&, const NetworkFlags&)>;

/// The command `train` of a program that can make SPTVMod's learner. One that cannot starts the program that can.
[[nodiscard]] Command train_command(const MakeLearner& make_sptvmod);

}  // namespace tvm::app
