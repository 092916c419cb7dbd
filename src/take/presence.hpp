#pragma once

#include "take/sighting.hpp"

namespace tvm {

/// A dry channel repeats exactly, so every flaw in it is a fault. A wet one is expected to change.
enum class Role { dry, wet };

/// The indices of the windows that hold a chirp of the train, rising. Each window is `size` samples long.
[[nodiscard]] std::vector<int> windows_with_chirps(const std::vector<Sighting>& sightings, Role role, int size);

}  // namespace tvm
