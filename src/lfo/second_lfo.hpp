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

/// Two LFOs whose rates are near a simple ratio also repeat as one slow, wiggly cycle. This starts afresh from the
/// track's two strongest lines. Empty unless two named shapes explain it.
[[nodiscard]] std::optional<LfoPair> find_lfo_pair(const Track& track, const LfoFitOptions& options);

/// A sweep that moves in steps has an image at their rate less its own, which moves as fast as the LFO does. Two smooth
/// LFOs never leave the track standing still for most of the time.
[[nodiscard]] bool second_is_an_image(const Track& track, const LfoPair& pair, Scale natural);

}  // namespace tvm
