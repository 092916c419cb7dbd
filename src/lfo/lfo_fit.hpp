#pragma once

#include <optional>

#include "lfo/lfo_curve.hpp"

namespace tvm {

struct LfoFit {
    LfoCurve curve;                     // with the fitted rate and its standard error
    double phase_std_error_cycles = 0;  // at time 0
    double explained_by_shape = 0;      // shares of the track's variance
    double explained_by_curve = 0;

    bool is_custom = false;  // no named shape fits well
};

/// Fits offset + swing * shape(rate * t + phase) to a track by robust nonlinear least squares (after Wright and
/// Välimäki 2020, eq. 11), starting from `rhythm`. Empty if the track is too short or does not move.
[[nodiscard]] std::optional<LfoFit> fit_lfo(const Track& track, const Rhythm& rhythm, const LfoFitOptions& options);

/// The share of the variance that is not in the residuals. A lost point counts no more than the ends of the sweep do.
[[nodiscard]] double share_explained(const std::vector<double>& residuals, const std::vector<double>& values);

/// The same curve with its numbers fitted to another track.
[[nodiscard]] LfoCurve refit(const LfoCurve& curve, const Track& track);

}  // namespace tvm
