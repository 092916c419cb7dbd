#pragma once

#include "dynamics/adjust.hpp"

namespace tvm::dynamics {

[[nodiscard]] part::Compressor& compressor_of(Model& model);

/// The compressor's own numbers, without the output filter's.
[[nodiscard]] std::vector<Free> compressor_freedom(Model& model);

/// The best fixed gain, or fixed filter, as a compressor with the ratio 1. It is the rival that every fit must beat.
[[nodiscard]] Candidate fit_still(const Material& material);

/// The best of the plain structures, which differ in what attack and release act on, with a filter if it helps.
[[nodiscard]] Candidate sketch_compressor(const Candidate& still, const Material& material);

/// Tries each extra, and keeps it if it clearly helps on the validation cells.
[[nodiscard]] Candidate complete_compressor(Candidate best, const Material& material);

}  // namespace tvm::dynamics
