#pragma once

#include "analysis/measurement.hpp"
#include "fit/refine.hpp"

/// Models to start from, made from a measurement alone. They have no output stage yet.
namespace tvm {

/// The measured sweep in the model's unit, from within `passage` if it was tracked there.
[[nodiscard]] std::vector<SweptPoint> swept_points(const Measurement& measurement, Passage passage);

/// The measured LFOs on an otherwise empty model.
[[nodiscard]] Model measured_model(const Measurement& measurement);

/// The model with each likely shape on each scale fitted to `points`, without harmonics; the best first.
[[nodiscard]] std::vector<Scored> fit_shapes(const Model& model, std::span<const SweptPoint> points);

/// The model with at least these harmonics: `order` of the first LFO and, with a second, as many of its sidebands as
/// `sidebands` says for the lowest ones. New ones are zero.
[[nodiscard]] Model with_harmonics(Model model, int order, int sidebands);

inline constexpr int most_stages = 12;

/// A chain of all-passes, and how many half turns it makes of the phase at the tracked notch.
struct Chain {
    std::vector<Stage> stages;
    int half_turns = 1;

    /// The swept frequency that puts the notch at `notch_hz`.
    [[nodiscard]] double sweep_hz(double notch_hz, int sample_rate_hz) const;
};

/// Chains of equal stages with each of their notches as the tracked one.
[[nodiscard]] std::vector<Chain> plain_chains();

/// Chains with fixed stages, as in the MXR Phase 100, or staggered ones, as in the Uni-Vibe.
[[nodiscard]] std::vector<Chain> uneven_chains();

}  // namespace tvm
