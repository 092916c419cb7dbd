#pragma once

#include "analysis/finding.hpp"

namespace tvm {

/// Tells a tremolo, a phaser and a wah apart by how the spectrum moves. `found` is the search for a rate in it.
[[nodiscard]] Finding from_spectrogram(const Observation& seen, const RateSearch& found, const Hints& hints);

}  // namespace tvm
