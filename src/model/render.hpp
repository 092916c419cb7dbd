#pragma once

#include <span>
#include <vector>

#include "model/output_stage.hpp"

namespace tvm {

/// Plays one channel through a model, in blocks of any size, which has no effect on the result.
class Renderer {
public:
    /// The input starts at the sample `first` of the LFOs' clock.
    Renderer(Model model, int sample_rate_hz, Samples first = 0);

    /// The output is this many samples late: 0 for a built-in pedal, and a few for a fitted one.
    int lookahead() const { return output_.lookahead(); }

    /// Replaces the next block of input with output.
    void process(std::span<float> samples);

private:
    Model model_;
    int sample_rate_hz_;
    Samples clock_;
    std::unique_ptr<Core> core_;
    OutputStage output_;
    std::vector<double> control_;
    Sources sources_;
};

/// A whole signal through a model: as long as the input, and not late.
[[nodiscard]] std::vector<float> render(const Model& model, std::span<const float> input, int sample_rate_hz);

}  // namespace tvm
