#pragma once

#include "io/decoder.hpp"
#include "io/file_excerpt.hpp"

namespace tvm {

/// Reads the MPEG frames in the excerpt's range of bytes with libmpg123. libsndfile uses the same decoder, but stops at
/// the length that the first frame suggests.
[[nodiscard]] std::unique_ptr<Decoder> open_mpeg_decoder(const Path& path, FileExcerpt frames);

}  // namespace tvm
