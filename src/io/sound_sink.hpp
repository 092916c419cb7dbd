#pragma once

#include <string_view>

#include "io/file_excerpt.hpp"

namespace tvm {

/// The file that libsndfile writes into. It remembers a failed write, which libsndfile does not report for headers or
/// for a FLAC file's last block. Each write goes straight to the system, so that it survives a kill.
class SoundSink {
public:
    /// `w64_chunk`, if any, goes into the header of what must be a W64 file, unseen by libsndfile.
    SoundSink(const Path& path, std::string w64_chunk);

    /// Returns how many bytes were written: all or none.
    std::int64_t write(std::string_view bytes);
    void close();

    /// The system's reason for the first failure, or nothing.
    const std::string& failure() const { return failure_; }

    FileCursor cursor;

private:
    bool put(std::int64_t offset, std::string_view bytes);
    bool check();

    std::ofstream file_;
    std::int64_t file_position_ = 0;
    std::string w64_chunk_;
    std::string failure_;
};

}  // namespace tvm
