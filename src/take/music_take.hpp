#pragma once

#include "take/take.hpp"

namespace tvm {

/// Lines up music with its dry version, which is `dry` or else the second of the `channels`.
[[nodiscard]] Take read_music(const std::vector<Channel>& channels, std::optional<Channel> dry,
                              const TakeOptions& options);

}  // namespace tvm
