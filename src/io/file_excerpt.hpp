#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/files.hpp"

namespace tvm {

/// A sound file as a decoder is to see it: a header of our making, then a range of the real file's bytes.
struct FileExcerpt {
    std::string header;
    std::int64_t offset = 0;
    std::int64_t bytes = 0;
    std::string damage;  // what was found wrong on the way, if anything
};

inline constexpr const char* cut_short = "it is cut short";
inline constexpr const char* has_a_hole = "a stretch inside it is unreadable, so what follows comes too early";
inline constexpr const char* unreadable_sequel = "it goes on with a part that is not readable audio";
inline constexpr const char* changes_format = "it goes on at another sample rate or number of channels";

/// The place in a file that a C library reads or writes through callbacks.
struct FileCursor {
    std::int64_t position = 0;
    std::int64_t length = 0;

    /// As lseek: the new position, or -1.
    std::int64_t seek(std::int64_t offset, int whence);
};

class ExcerptReader {
public:
    ExcerptReader(const Path& path, FileExcerpt excerpt);

    /// Returns how many bytes there were.
    std::int64_t read(std::span<char> bytes);

    FileCursor cursor;

private:
    FileExcerpt excerpt_;
    std::vector<char> buffer_ = std::vector<char>(4096);  // smaller than libsndfile's reads, which then bypass it
    std::ifstream file_;
    std::int64_t file_position_ = 0;
};

}  // namespace tvm
