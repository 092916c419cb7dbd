#pragma once

#include <span>

#include "synth/pitch.hpp"
#include "synth/voice.hpp"

namespace tvm::synth {

struct NoteFit {
    Voice voice;
    double mrstft = 0;
};

/// Fits a voice that sounds for the first `gate` of `samples`, and is silent for the rest.
[[nodiscard]] NoteFit fit_note(std::span<const float> samples, int gate, int sample_rate_hz, const Pitch& pitch);

}  // namespace tvm::synth
