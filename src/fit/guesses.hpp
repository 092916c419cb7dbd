#pragma once

#include "fit/material.hpp"
#include "fit/refine.hpp"

/// Models to start from, made from a measurement alone. They have no output stage yet.
namespace tvm {

/// The sweep, the loop and the stages of a model's first voice, which must have them.
[[nodiscard]] auto& sweep_of(auto& model) { return model.voices[0].sweep; }
[[nodiscard]] auto& feedback_of(auto& model) { return *model.voices[0].feedback(); }
[[nodiscard]] auto& stages_of(auto& model) { return std::get<part::AllPasses>(model.voices[0].part).stages; }

template <typename Kind>
[[nodiscard]] bool is_made_of(const Model& model) {
    return std::holds_alternative<Kind>(model.voices[0].part);
}

/// The measured sweep in the model's unit, from within `passage` if it was tracked there.
[[nodiscard]] std::vector<SweptPoint> swept_points(const Measurement& measurement, Passage passage);

inline constexpr int least_points = 8;

/// Three cycles of the sweep of a model's first voice, around a time.
[[nodiscard]] std::vector<SweptPoint> points_of(const Model& model, double middle_s);

/// One voice with the first two measured LFOs or, if there are none, with a blank track over the material.
[[nodiscard]] Model measured_model(const Measurement& measurement, const Material& material);

/// A delay for each measured voice.
[[nodiscard]] Model measured_voices(const Measurement& measurement);

/// The name for a model of this part: `measured`, if the part can make that.
[[nodiscard]] Effect effect_of(const Part& kind, Effect measured);

/// Log for a frequency, and else linear.
[[nodiscard]] Scale usual_scale(const Model& model);

/// That of an LFO of this rate whose trough is the points'.
[[nodiscard]] double phase_deg_of(std::span<const SweptPoint> points, double rate_hz, Scale scale);

/// The model with each likely shape on each scale fitted to `points`, without harmonics; the best first.
/// A model without an LFO gets the points as its track.
[[nodiscard]] std::vector<Scored> fit_shapes(const Model& model, std::span<const SweptPoint> points);

/// The model with at least these harmonics: `order` of the first LFO and, with a second, as many of its sidebands as
/// `sidebands` says for the lowest ones. New ones are zero.
[[nodiscard]] Model with_harmonics(Model model, int order, int sidebands);

inline constexpr int most_stages = 12;

/// Even numbers of equal stages, each with each feedback gain.
[[nodiscard]] std::vector<Part> usual_chains(std::initializer_list<double> gains = {0, 0.35, -0.35, 0.6, -0.6, 0.8,
                                                                                    -0.8});

/// Odd numbers, chains with fixed stages, as in the MXR Phase 100, and staggered ones, as in the Uni-Vibe; without
/// feedback, and with the likely one.
[[nodiscard]] std::vector<Part> rare_chains(double likely_feedback);

/// Delays, resonators and a gain.
[[nodiscard]] std::vector<Part> other_parts();

}  // namespace tvm
