#pragma once

#include <string>
#include <vector>

namespace tvm::host {

/// The indices of the few `names` that hold something like `typed`, in any case, the closest first.
[[nodiscard]] std::vector<int> near_matches(const std::string& typed, const std::vector<std::string>& names);

}  // namespace tvm::host
