#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/correction.hpp"
#include "model/mixer.hpp"
#include "model/model.hpp"

namespace tvm {

/// Plays one channel through one of a model's outputs, in blocks of any size, which has no effect on the result. Only
/// the constructor allocates, so it can run in an audio callback.
class Renderer {
public:
    /// The input starts at the sample `first` of the modulators' clock.
    Renderer(Model model, int sample_rate_hz, Samples first = 0, int output = 0);

    /// The output is this many samples late: 0 for a built-in pedal, and a few for a fitted one.
    int lookahead() const { return mixer_.lookahead() + (correction_ ? correction_->lookahead() : 0); }

    /// Replaces the next block of input with output.
    void process(std::span<float> samples);

    /// Lets `change` alter the numbers of the model that is playing, but not its parts or the length of any list.
    template <typename Change>
    void retune(const Change& change) {
        change(*model_);
        for (const auto& processor : processors_) {
            if (processor) processor->retune();
        }
        mixer_.retune();
    }

    /// The same at no cost, for a change to nothing but the LFOs and the sweeps.
    template <typename Change>
    void steer(const Change& change) {
        change(*model_);
    }

    /// Called before a change, it lets each sweep lead over from its old course to its new one in the next `samples`.
    void glide(int samples);

private:
    static constexpr int block = 512;

    std::unique_ptr<Model> model_;  // stays where the processors and the mixer refer to it
    int sample_rate_hz_;
    Samples clock_;
    int latency_;
    std::vector<std::unique_ptr<Processor>> processors_;  // null for a voice that this output does not hear
    Mixer mixer_;
    std::optional<Correction> correction_;
    std::vector<float> dry_;
    std::vector<double> control_;
    std::vector<VoiceSignals> signals_;
    std::vector<std::vector<double>> old_courses_;  // each voice's control during a glide, as it would have been
    int glide_length_ = 0;
    int glided_ = 0;
};

/// A whole signal through a model: as long as the input, and not late.
[[nodiscard]] std::vector<float> render(const Model& model, std::span<const float> input, int sample_rate_hz,
                                        int output = 0);

}  // namespace tvm
