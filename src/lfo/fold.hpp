#pragma once

#include <span>
#include <vector>

#include "lfo/series.hpp"

namespace tvm {

/// Each feature as a periodic, piecewise linear function of the LFO's phase, fitted by least squares.
struct Fold {
    Grid<float> knots;              // a row for each of the evenly spaced phases
    std::vector<double> explained;  // weighted sums of squares, for each feature
    std::vector<double> total;
    std::vector<double> weight;
    int frames = 0;

    double share_explained() const;
    double at(double cycles, int feature) const;
};

/// `cycles` is the phase of each frame.
[[nodiscard]] Fold fold(const Series& series, std::span<const double> cycles, int knots);
[[nodiscard]] Fold fold_at_rate(const Series& series, double rate_hz, int knots);

/// How a stretch of frames compares with a fold.
struct PhaseMatch {
    double offset_cycles = 0;  // one Gauss-Newton step towards the best phase
    double information = 0;    // the inverse of that offset's variance, were all noise independent
    double misfit = 0;         // sum of squares, in units of each feature's usual residual
};

/// Compares the frames from `first` on, which have the phases `cycles`.
[[nodiscard]] PhaseMatch match_phase(const Series& series, const Fold& fold, int first, std::span<const double> cycles);

}  // namespace tvm
