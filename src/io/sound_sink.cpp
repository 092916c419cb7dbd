#include "io/sound_sink.hpp"

#include <algorithm>

#include "io/byte_order.hpp"

namespace tvm {
namespace {

/// libsndfile writes a W64 header in one piece, which ends with the name and size of the audio's chunk.
std::string with_w64_chunk(std::string_view header, const std::string& chunk) {
    constexpr std::size_t name_bytes = 16;
    constexpr int size_bytes = 8;
    const auto file_bytes = unpacked(header.substr(name_bytes, size_bytes)) + chunk.size();
    return std::string(header)
        .insert(header.size() - name_bytes - size_bytes, chunk)
        .replace(name_bytes, size_bytes, packed(file_bytes, size_bytes));
}

}  // namespace

SoundSink::SoundSink(const Path& path, std::string w64_chunk)
    : file_(path, std::ios::binary), w64_chunk_(std::move(w64_chunk)) {
    check();
}

std::int64_t SoundSink::write(std::string_view bytes) {
    const bool is_written = cursor.position == 0 && !w64_chunk_.empty()
                                ? put(0, with_w64_chunk(bytes, w64_chunk_))
                                : put(cursor.position + std::ssize(w64_chunk_), bytes);
    if (!is_written) return 0;
    cursor.position += std::ssize(bytes);
    cursor.length = std::max(cursor.length, cursor.position);
    return std::ssize(bytes);
}

void SoundSink::close() {
    file_.close();  // a network file system may report a full disk only now
    check();
}

bool SoundSink::put(std::int64_t offset, std::string_view bytes) {
    if (offset != file_position_) file_.seekp(offset);
    file_.write(bytes.data(), std::ssize(bytes)).flush();
    file_position_ = offset + std::ssize(bytes);
    return check();
}

bool SoundSink::check() {
    if (!file_ && failure_.empty()) failure_ = last_failure();
    return failure_.empty();
}

}  // namespace tvm
