#pragma once

#include "io/files.hpp"

namespace tvm {

/// Where a take or its probe came from, kept as a comment in the file's tags.
enum class Origin { unmarked, recorded, simulated };

[[nodiscard]] const char* comment_for(Origin origin);

/// The comment as a whole W64 chunk, since libsndfile writes no tags there: Sony's "summary list".
[[nodiscard]] std::string w64_chunk_for(Origin origin);

/// A missing or unreadable file is unmarked.
[[nodiscard]] Origin origin_of(const Path& path);

/// Throws if `target` is a recorded take or its probe, which cannot be made again.
void refuse_to_replace_recording(const Path& target);

/// For a model, a patch or a table: a sound file in its place is a slip of the keyboard.
void refuse_to_replace_sound(const Path& target);

}  // namespace tvm
