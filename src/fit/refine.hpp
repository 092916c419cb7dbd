#pragma once

#include "fit/trial.hpp"

namespace tvm {

struct RefineOptions {
    Freedom freedom;
    Linear linear = Linear::output;
    int iterations = 10;      // steps that succeed
    double tolerance = 5e-3;  // a step that gains less of the error, 0.02 dB, is the last
};

struct Scored {
    Model model;
    double error = 0;
};

/// Levenberg-Marquardt on the weighted error in the time domain.
[[nodiscard]] Scored refine(const Model& start, const Excerpt& excerpt, const RefineOptions& options);

[[nodiscard]] inline bool has_jumps(const Model& model) {
    return !model.lfos.empty() && has_jumps(model.lfos[0].shape);
}

/// The error has no slope by the time of a jump, so `refine` cannot move one. This searches for it along the first
/// LFO's phase, rate and duty cycle. A model without jumps comes back as it is.
[[nodiscard]] Model place_jumps(Model model, const Excerpt& excerpt, Freedom freedom = {});

/// Refines each, or with no iterations only scores it, and keeps the best `keep`, best first.
[[nodiscard]] std::vector<Scored> best_of(std::vector<Scored> candidates, int keep, const Excerpt& excerpt,
                                          const RefineOptions& options);

/// Each trial frees what the next one allocates. This asks the C library to keep that memory, which saves a third of
/// the time.
void keep_freed_memory();

/// The swept quantity at one moment, in the model's unit.
struct SweptPoint {
    double time_s = 0;
    double value = 0;
};

/// That of the model's first voice.
[[nodiscard]] double swept_at(const Model& model, double time_s);

/// Fits the LFOs and the sweep of a model of one voice to points that may hold outliers. The error is the points' mean
/// deviation.
[[nodiscard]] Scored fit_sweep(const Model& start, std::span<const SweptPoint> points);

}  // namespace tvm
