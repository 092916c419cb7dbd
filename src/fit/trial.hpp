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
/// The model has one output, whose latency must be zero.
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

    /// The weighted output less the target, over one piece.
    std::span<const float> residual(int piece) const { return played_[piece].residual; }

    /// How that moves with a voice's position.
    [[nodiscard]] std::vector<float> by_position(int piece, int voice) const;

private:
    /// What was computed for one piece.
    struct Played {
        std::vector<std::vector<double>> controls;  // these two for each voice
        std::vector<VoiceSignals> signals;
        Columns columns;
        std::vector<float> residual;
    };

    VoiceSignals play_voice(const ModelVoice& voice, const Piece& piece, std::span<const double> control) const;
    std::vector<float> play_output(const Output& output, const Sources& sources, const Piece& piece) const;
    std::vector<float> slope(int index, int voice, VoiceSignals nudged, double nudge) const;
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
