#pragma once

#include <istream>
#include <vector>

#include "io/file_excerpt.hpp"

namespace tvm {

/// The streams that follow one another in an Ogg file, of which libsndfile alone reads the first. Each page's checksum
/// and number are checked. Empty for other files.
[[nodiscard]] std::vector<FileExcerpt> ogg_links(std::istream& file);

}  // namespace tvm
