#pragma once

#include "dynamics/adjust.hpp"

/// The fixed filter after a compressor or a wah: transformers, coupling capacitors, converters, a fraction of a sample.
namespace tvm::dynamics {

/// The same sound, with a filter on the first path that is ready to be fitted.
[[nodiscard]] Model with_output_filter(Model model, int sample_rate_hz);

/// Appends the filter's numbers, if the model has one. The first path's gain should be about 1 or -1.
void free_output_filter(Model& model, std::vector<Free>& free);

/// Multiplies all that the first path passes.
void scale_first_path(Model& model, double gain);

}  // namespace tvm::dynamics
