#pragma once

#include <sndfile.h>

#include <memory>
#include <mutex>

namespace tvm {

struct CloseSndfile {
    void operator()(SNDFILE* file) const { sf_close(file); }
};

using Sndfile = std::unique_ptr<SNDFILE, CloseSndfile>;

/// Held while a file is opened, since libsndfile keeps the reason for a failure in a global.
inline std::mutex sndfile_opening;

/// The callbacks that move the `cursor` of a `File`. The caller adds the one that reads or writes.
template <typename File>
[[nodiscard]] SF_VIRTUAL_IO virtual_io_for() {
    SF_VIRTUAL_IO io{};
    io.get_filelen = [](void* file) -> sf_count_t { return static_cast<File*>(file)->cursor.length; };
    io.tell = [](void* file) -> sf_count_t { return static_cast<File*>(file)->cursor.position; };
    io.seek = [](sf_count_t offset, int whence, void* file) -> sf_count_t {
        return static_cast<File*>(file)->cursor.seek(offset, whence);
    };
    return io;
}

}  // namespace tvm
