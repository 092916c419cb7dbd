#include "io/files.hpp"

#include <cerrno>
#include <random>

#include "core/interrupt.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace tvm {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_prefix = ".tvmeasure-";
constexpr std::string_view temporary_suffix = ".part";

/// A new hidden file in `folder`.
Path make_temporary(const Path& folder) {
    const Path where = folder.empty() ? "." : folder;
    std::error_code failure;
    fs::create_directories(where, failure);
    Path path = where / temporary_name();
    if (failure || !std::ofstream(path)) {
        throw Error("{}: cannot write to this folder ({}). Choose another with -o.", shown(where),
                    failure ? failure.message() : last_failure());
    }
    return path;
}

}  // namespace

std::string shown(const Path& path) { return printable(path.string()); }

std::ifstream open_for_reading(const Path& path) {
    std::error_code failure;
    const auto status = fs::status(path, failure);
    if (status.type() == fs::file_type::not_found) throw Error("{}: no such file. Check the path.", shown(path));
    if (fs::is_directory(status)) throw Error("{}: this is a folder. Name a file in it.", shown(path));
    if (!failure && !fs::is_regular_file(status)) {
        throw Error("{}: this is a pipe or a device. Save its contents to a file first.", shown(path));
    }
    std::ifstream file(path, std::ios::binary);
    if (!file) throw Error("{}: cannot be read ({}). Check its permissions.", shown(path), last_failure());
    return file;
}

std::string bytes_at(std::istream& file, std::int64_t offset, std::int64_t count) {
    std::string bytes(count, '\0');
    file.clear();
    bytes.resize(file.seekg(offset).read(bytes.data(), count).gcount());
    return bytes;
}

std::string last_failure() { return std::generic_category().message(errno); }

std::string temporary_name() {
    std::random_device random;
    return fmt::format("{}{:08x}{:08x}{}", temporary_prefix, random(), random(), temporary_suffix);
}

void remove_temporaries(const Path& folder) {
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
        const auto name = entry.path().filename().string();
        if (name.starts_with(temporary_prefix) && name.ends_with(temporary_suffix)) fs::remove(entry.path(), ignored);
    }
}

std::string read_text(const Path& path) {
    auto file = open_for_reading(path);
    const auto size = fs::file_size(path);
    if (size > limits::max_text_file_bytes) {
        throw Error("{}: at {} bytes it is over the limit of {} MiB for text files. Is it the right file?", shown(path),
                    size, limits::max_text_file_bytes >> 20);
    }
    return decode_text(bytes_at(file, 0, static_cast<std::int64_t>(size)));
}

void make_folder(const Path& folder) { fs::remove(make_temporary(folder)); }

void refuse_to_overwrite(const Path& output, std::span<const Path> inputs) {
    for (const auto& input : inputs) {
        std::error_code missing;
        if (fs::equivalent(output, input, missing)) {
            throw Error("{}: this is an input, and would be overwritten. Choose another output with -o.",
                        shown(output));
        }
    }
}

StagedFiles::~StagedFiles() {
    std::error_code ignored;
    for (const auto& entry : entries_) fs::remove(entry.temporary, ignored);
}

Path StagedFiles::stage(const Path& target) {
    refuse_to_overwrite(target, inputs_);
    std::error_code failure;
    const auto status = fs::status(target, failure);
    if (failure == std::errc::filename_too_long) throw Error("{}: the name is too long.", shown(target));
    if (!target.has_filename() || (fs::exists(status) && !fs::is_regular_file(status))) {
        throw Error("{}: this is a folder or a device, where a file should go. Choose another with -o.", shown(target));
    }
    return entries_.emplace_back(Entry{make_temporary(target.parent_path()), target}).temporary;
}

void StagedFiles::write(const Path& target, std::string_view bytes) {
    std::ofstream file(stage(target), std::ios::binary);
    file.write(bytes.data(), std::ssize(bytes));
    file.close();
    if (!file) throw Error("{}: cannot be written ({}). Free some space.", shown(target), last_failure());
}

void StagedFiles::commit() {
    throw_if_interrupted();
    for (const auto& entry : entries_) {
        std::error_code failure;
        fs::rename(entry.temporary, entry.target, failure);
        if (failure) throw Error("{}: cannot be replaced ({}).", shown(entry.target), failure.message());
    }
    entries_.clear();
}

}  // namespace tvm
