#pragma once

#include "fit/survey.hpp"

/// A stereo phaser summed to mono: two equal chains on one sweep, of which one is ahead or upside down.
namespace tvm {

/// Models of two voices through the paths that `survey_twins` found, one for each likely scale, the linear first.
/// They have the rate of `model`'s first LFO, and lie half a cycle apart if they `are_opposite`.
[[nodiscard]] std::vector<Model> twin_models(Model model, const SurveyedPart& found, bool are_opposite);

}  // namespace tvm
