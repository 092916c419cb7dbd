#pragma once

#include <functional>

#include "dsp/bounded.hpp"
#include "dynamics/material.hpp"

namespace tvm::dynamics {

inline constexpr double least_error = 1e-10;  // a fit in single precision gains nothing below this

/// A number in a model that a fit may move.
struct Free {
    double* value;
    Adjustable range;
    double stiffness = 0;  // a change of one step from the start costs this share of the error
};

/// Lists them in any model of one structure.
using Freedom = std::function<std::vector<Free>(Model&)>;

/// A model with its errors.
struct Candidate {
    Model model;
    double training_error = 0;
    double error = 0;  // on the validation cells
};

[[nodiscard]] Candidate scored(Model model, const Material& material);

/// Levenberg-Marquardt on the training cells. The derivatives are finite differences: with so few unknowns, that takes
/// fewer passes than gradient descent does. They are taken `rounds` times at most, and the last serve a few more steps.
[[nodiscard]] Candidate adjusted(Model model, const Freedom& freedom, const Material& material, int rounds);

/// Whether one error is lower than another by more than chance or rounding explains.
[[nodiscard]] constexpr bool is_clearly_below(double error, double other) { return 1.05 * error + least_error < other; }

}  // namespace tvm::dynamics
