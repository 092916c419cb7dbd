#pragma once

#include <istream>
#include <vector>

#include "io/file_excerpt.hpp"

namespace tvm {

/// A WAV, RF64, W64, AIFF or CAF file without its metadata, and with the size that its audio really has. libsndfile
/// parses every chunk that it knows, and an odd one makes it refuse the file or lose samples.
/// Files that were joined end to end give an excerpt each. Empty for other kinds of file, and where the chunks do not
/// lead to a format and to audio.
[[nodiscard]] std::vector<FileExcerpt> bare_audio(std::istream& file, std::int64_t file_bytes);

}  // namespace tvm
