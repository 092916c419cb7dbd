#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tvm {

using Path = std::filesystem::path;

/// A path as messages and reports show it.
[[nodiscard]] std::string shown(const Path& path);

/// Throws with the reason unless `path` is a regular file that can be read.
[[nodiscard]] std::ifstream open_for_reading(const Path& path);

/// `count` bytes from `offset` on, or as many as there are.
[[nodiscard]] std::string bytes_at(std::istream& file, std::int64_t offset, std::int64_t count);

/// Why the last call to the system failed.
[[nodiscard]] std::string last_failure();

/// A hidden file name that no other run will choose.
[[nodiscard]] std::string temporary_name();

/// Removes the temporary files that a killed run left in `folder`.
void remove_temporaries(const Path& folder);

/// A small text file as UTF-8 with plain line feeds.
[[nodiscard]] std::string read_text(const Path& path);

/// Makes `folder` and its parents, and checks that files can be written there.
void make_folder(const Path& folder);

/// Throws if `output` is one of `inputs`, under whichever name.
void refuse_to_overwrite(const Path& output, std::span<const Path> inputs);

/// Output files that appear together and whole, or not at all. They are written under temporary names, which `commit`
/// renames and the destructor removes.
class StagedFiles {
public:
    explicit StagedFiles(std::vector<Path> inputs = {}) : inputs_(std::move(inputs)) {}
    StagedFiles(const StagedFiles&) = delete;
    StagedFiles& operator=(const StagedFiles&) = delete;
    ~StagedFiles();

    /// A new empty file to write what will become `target`. Makes the folder; refuses a target that is an input.
    [[nodiscard]] Path stage(const Path& target);
    void write(const Path& target, std::string_view bytes);
    void commit();

private:
    struct Entry {
        Path temporary;
        Path target;
    };

    std::vector<Path> inputs_;
    std::vector<Entry> entries_;
};

}  // namespace tvm
