#pragma once

#include "fit/guesses.hpp"

namespace tvm {

/// Of an output stage: a gain on each path, as a plugin has; enough filters to tell structures apart; or all.
enum class Detail { bare, rough, fine };

/// The model with an output stage to be solved at this sample rate.
[[nodiscard]] Model with_output(Model model, Detail detail, int sample_rate_hz);

/// The model with a feedback loop whose gain, high-pass and delay a fit can move; without one for a gain of 0.
[[nodiscard]] Model with_feedback(Model model, double gain, int sample_rate_hz);

/// Tries every structure that suits the measurement on a short excerpt, and returns the best few, the best first.
[[nodiscard]] std::vector<Scored> sketch(const Measurement& measurement, std::span<const SweptPoint> points,
                                         const Excerpt& excerpt);

}  // namespace tvm
