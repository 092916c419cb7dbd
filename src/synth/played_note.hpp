#pragma once

#include <span>
#include <vector>

#include "synth/swept_biquad.hpp"
#include "synth/voice.hpp"

namespace tvm::synth {

/// One note's way through the voice, with what its backward pass needs:
/// oscillator -> resonant low-pass -> tone -> high-pass -> envelope -> waveshaper -> + hiss.
class PlayedNote {
public:
    PlayedNote(Voice voice, int sample_rate_hz, int count);

    const std::vector<float>& samples() const { return samples_; }

    /// A loss's derivative by each control, from those by the samples. The samples after the note's end are ignored.
    [[nodiscard]] Voice backward(std::span<const float> by_samples) const;

private:
    Voice voice_;
    int sample_rate_hz_;
    SweptBiquad low_pass_;
    SweptBiquad tone_;
    SweptBiquad high_pass_;
    std::vector<double> gain_points_;
    std::vector<double> gains_;
    std::vector<double> shaped_;  // from -1 to 1
    std::vector<float> samples_;
};

}  // namespace tvm::synth
