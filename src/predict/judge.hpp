#pragma once

#include <vector>

#include "frames/frames.hpp"

namespace tvm {

/// What a prediction leaves of each row that was held out.
using Misfit = std::vector<double>;

/// Scores predictions on the audio that their fits left out. What counts is how much better they do than the best
/// in which nothing moves. Energies are those of a mean row.
class Judge {
public:
    explicit Judge(const Frames& frames);

    [[nodiscard]] Misfit misfit_of(const Grid<Complex>& predicted) const;

    /// Offers another prediction in which nothing moves.
    void consider_at_rest(const Misfit& misfit);

    /// The misfit of a prediction that wins only this share of what another does.
    [[nodiscard]] Misfit weakened(Misfit misfit, double share) const;

    /// The energy that it wins, or 0 if chance could win as much.
    [[nodiscard]] double gain(const Misfit& misfit) const;

    /// That as a share of the motion that stands above the noise, from 0 to 1.
    [[nodiscard]] double explained(const Misfit& misfit) const;

    /// The energy that moves, as far as the noise lets one tell.
    [[nodiscard]] double least_motion() const;
    [[nodiscard]] double most_motion() const;

    /// Whether all that stirs does so in a few of the rows, as a beat does.
    [[nodiscard]] bool stirs_only_at_times() const;

    /// Whether a gain of its own leaves next to nothing of the usual row's motion.
    [[nodiscard]] bool is_mostly_a_gain() const;

    double energy() const { return energy_; }
    const Grid<Complex>& still() const { return still_; }

private:
    const Frames& frames_;
    Grid<Complex> still_;
    Misfit at_rest_;
    double energy_ = 0;
};

}  // namespace tvm
