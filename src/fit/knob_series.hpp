#pragma once

#include "fit/circuit_fit.hpp"

/// Takes of one pedal at several positions of a knob, in the order of those.
namespace tvm {

/// Throws, naming the odd one, if a take differs from the others in its sample rate or its kind of effect.
void check_series(const std::vector<MeasuredPair>& recordings);

/// The richest of the circuits, led from each take to the next, so that every number means the same in all of them.
/// Throws, naming the odd one, if a take is explained far worse that way than by its own circuit.
[[nodiscard]] std::vector<Circuit> with_one_structure(std::vector<Circuit> circuits,
                                                      const std::vector<MeasuredPair>& recordings);

}  // namespace tvm
