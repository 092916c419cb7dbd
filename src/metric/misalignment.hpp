#pragma once

#include "core/warning.hpp"
#include "metric/common_chirps.hpp"

namespace tvm {

/// Warns if the candidate seems to be early, late or upside down, any of which ruins the ESR of a good model.
[[nodiscard]] Warnings check_alignment(const Channel& reference, const Channel& candidate,
                                       const std::optional<CommonChirps>& chirps);

}  // namespace tvm
