#pragma once

#include "lfo/lfo_fit.hpp"

namespace tvm {

/// Two LFOs whose sum is the track on its natural scale. The second curve is linear, around zero.
struct LfoPair {
    LfoFit first;
    LfoFit second;
};

/// Looks for another LFO in what `first` leaves of the track, and fits each again without the other.
[[nodiscard]] std::optional<LfoPair> find_second_lfo(const Track& track, const LfoFit& first,
                                                     const LfoFitOptions& options);

}  // namespace tvm
