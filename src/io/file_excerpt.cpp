#include "io/file_excerpt.hpp"

#include <algorithm>
#include <cstdio>
#include <limits>

#include "core/error.hpp"

namespace tvm {

std::int64_t FileCursor::seek(std::int64_t offset, int whence) {
    const std::int64_t origin = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? position : length;
    if (offset < -origin || offset > std::numeric_limits<std::int64_t>::max() - origin) return -1;
    return position = origin + offset;
}

ExcerptReader::ExcerptReader(const Path& path, FileExcerpt excerpt)
    : cursor{.length = std::ssize(excerpt.header) + excerpt.bytes}, excerpt_(std::move(excerpt)) {
    file_.rdbuf()->pubsetbuf(buffer_.data(), std::ssize(buffer_));
    file_.open(path, std::ios::binary);
    if (!file_) throw Error("{}: cannot be read ({}).", shown(path), last_failure());
}

std::int64_t ExcerptReader::read(std::span<char> bytes) {
    const auto wanted = std::clamp<std::int64_t>(cursor.length - cursor.position, 0, std::ssize(bytes));
    const std::int64_t header_bytes = std::ssize(excerpt_.header);
    std::int64_t count = 0;
    if (cursor.position < header_bytes) {
        count = static_cast<std::int64_t>(excerpt_.header.copy(bytes.data(), wanted, cursor.position));
    }
    if (count < wanted) {
        const std::int64_t first = excerpt_.offset + cursor.position + count - header_bytes;
        file_.clear();
        if (first != file_position_) file_.seekg(first);
        count += file_.read(bytes.data() + count, wanted - count).gcount();
        file_position_ = first + file_.gcount();
    }
    cursor.position += count;
    return count;
}

}  // namespace tvm
