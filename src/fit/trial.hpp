#pragma once

#include "fit/columns.hpp"
#include "fit/unknowns.hpp"

namespace tvm {

/// What a trial solves for by linear least squares.
enum class Linear {
    nothing,
    gain,    // one gain on the whole output
    output,  // every tap and low-pass gain; the taps must be at the excerpt's rate
};

/// A model played against an excerpt, which must outlive it. The linear part is solved inside, by variable projection.
/// The model's latency must be zero.
class Trial {
public:
    Trial(Model model, const Excerpt& excerpt, Linear linear);

    /// With its linear part solved.
    const Model& model() const { return model_; }

    /// The weighted error's energy over the target's.
    double error() const { return error_; }

    /// The error, and the ridge that keeps the filters tame at frequencies that the excerpt lacks.
    double cost() const { return error_ + ridge_cost_; }

    /// The normal equations in `unknowns`, whose `values` are this trial's, with the linear part projected out.
    [[nodiscard]] NormalEquations linearise(const Unknowns& unknowns, std::span<const double> values) const;

private:
    /// What was computed for one piece.
    struct Played {
        std::vector<double> control;
        Sources sources;
        Columns columns;
        std::vector<float> residual;
    };

    Sources play_core(const Model& model, const Piece& piece, std::span<const double> control) const;
    std::vector<float> play_output(const Sources& sources, const Piece& piece) const;
    std::vector<float> slope(int index, const Model& nudged, std::span<const double> control, double nudge) const;
    NormalEquations linearise_piece(int index, const Unknowns& unknowns, const std::vector<Model>& nudged) const;

    Model model_;
    const Excerpt* excerpt_;
    std::vector<Played> played_;
    Grid<double> gram_;  // of the columns
    double error_ = 0;
    double ridge_ = 0;
    double ridge_cost_ = 0;
};

}  // namespace tvm
