#pragma once

#include "fit/guesses.hpp"
#include "fit/material.hpp"

namespace tvm {

/// A sketch that comes this close, -20 dB, leaves no room for rarer structures.
inline constexpr double close_error = 0.01;

/// No feedback to speak of, but a fit can raise it.
inline constexpr double faint_feedback = 0.01;

/// Of an output stage: a gain on each path, as a plugin has; enough filters to tell structures apart; or all.
enum class Detail { bare, rough, fine };

/// The model with an output to be solved at this sample rate. A delay of its dry path stays.
[[nodiscard]] Model with_output(Model model, Detail detail, int sample_rate_hz);

struct Sketches {
    std::vector<Scored> models;  // the best first
    Material material;           // lined up further ahead for a through-zero flanger
};

/// Tries the structures that suit the measurement on glimpses of each line-up of the pair, and others if none comes
/// close, unless it `keeps_effect`.
[[nodiscard]] Sketches sketch(const MeasuredPair& recording, const std::vector<Material>& line_ups, bool keeps_effect);

}  // namespace tvm
