#pragma once

#include <map>

#include "size.hpp"
#include "train/learner.hpp"
#include "train/training_audio.hpp"

/// The training of SPTVMod. This header needs none of LibTorch's.
namespace tvm::sptvmod {

struct Options {
    Size size;
    bool starts_cold = false;
    std::string device = "cpu";
    std::uint64_t seed = 1;
};

/// In their order. Only a warm start has the first.
enum class Phase { teaching, adversarial, state_prediction, fine_tuning };

/// Whether the audio has an LFO that a warm start can give the network.
[[nodiscard]] bool can_start_warm(const TrainingAudio& audio, const Size& size);

class Trainer : public Learner {
public:
    struct Array {
        std::vector<std::int64_t> shape;
        std::vector<double> numbers;
    };

    /// One update in a phase of the caller's choice, where `step` goes through them as the budget is spent.
    virtual Update update(Phase phase, double rate_factor) = 0;

    /// By names that start with "generator.", "discriminator." or "predictor.".
    virtual std::map<std::string, Array> weights() const = 0;

    /// What LibTorch makes of a signal in one piece, where `model` streams it.
    virtual std::vector<float> play(std::span<const float> input) const = 0;
};

/// Throws if the audio is too short, or the device is not there. `audio` must outlive the trainer.
[[nodiscard]] std::unique_ptr<Trainer> make_trainer(const TrainingAudio& audio, Options options);

/// For LibTorch; 0 leaves it one for each core.
void use_threads(int count);

}  // namespace tvm::sptvmod
