#include "io/scratch_file.hpp"

#include "core/error.hpp"

namespace tvm {

ScratchFile::ScratchFile(std::string owner) : owner_(std::move(owner)) {
    std::error_code failure;
    const Path folder = std::filesystem::temp_directory_path(failure);
    if (failure)
        throw Error("{}: decoding it needs a temporary folder ({}). Set TMPDIR to one.", owner_, failure.message());
    path_ = folder / temporary_name();
    file_.open(path_, std::ios::binary | std::ios::in | std::ios::out | std::ios::trunc);
    check();
    std::filesystem::remove(path_, failure);  // where an open file can lose its name, even a kill leaves nothing
}

ScratchFile::~ScratchFile() {
    file_.close();
    std::error_code gone;
    std::filesystem::remove(path_, gone);
}

void ScratchFile::append(std::span<const float> samples) {
    file_.write(reinterpret_cast<const char*>(samples.data()), static_cast<std::streamsize>(samples.size_bytes()));
    check();
}

void ScratchFile::read(std::int64_t first, std::span<float> samples) {
    const std::scoped_lock lock(mutex_);
    file_.seekg(first * std::streamoff{sizeof(float)});
    file_.read(reinterpret_cast<char*>(samples.data()), static_cast<std::streamsize>(samples.size_bytes()));
    check();
}

void ScratchFile::check() const {
    if (file_) return;
    throw Error("{}: its decoded samples cannot be kept in {} ({}). Free some space there, or set TMPDIR.", owner_,
                shown(path_.parent_path()), last_failure());
}

}  // namespace tvm
