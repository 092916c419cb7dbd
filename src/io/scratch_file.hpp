#pragma once

#include <mutex>

#include "io/files.hpp"

namespace tvm {

/// Samples that are too many for memory, in a temporary file that no accident leaves behind.
class ScratchFile {
public:
    /// `owner` names the file that the samples come from, for messages.
    explicit ScratchFile(std::string owner);
    ScratchFile(const ScratchFile&) = delete;
    ScratchFile& operator=(const ScratchFile&) = delete;
    ~ScratchFile();

    /// All samples are appended before any is read.
    void append(std::span<const float> samples);

    /// For any number of threads.
    void read(std::int64_t first, std::span<float> samples);

private:
    void check() const;

    std::string owner_;
    Path path_;
    std::fstream file_;
    std::mutex mutex_;
};

}  // namespace tvm
