#pragma once

#include "effects/scene.hpp"

namespace tvm {

/// A resonance so sharp that it rings through a frame of music is no product of spectra. This follows one that stays
/// near its place, as a touch wah's does, by playing the dry signal through real filters.
[[nodiscard]] std::vector<Motion> track_ringing(Scene& scene, double credit);

}  // namespace tvm
