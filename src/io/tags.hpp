#pragma once

#include "io/files.hpp"

/// ID3 and APE tags, which programs add to any kind of sound file. They are no damage.
namespace tvm {

[[nodiscard]] inline bool starts_a_tag(std::string_view bytes) {
    return bytes.starts_with("ID3") || bytes.starts_with("TAG") || bytes.starts_with("APETAGEX");
}

[[nodiscard]] inline bool ends_with_a_tag(const Path& path) {
    constexpr int id3v1_bytes = 128;
    constexpr int ape_footer_bytes = 32;
    auto file = open_for_reading(path);
    const std::int64_t end = file.seekg(0, std::ios::end).tellg();
    return starts_a_tag(bytes_at(file, end - id3v1_bytes, 8)) ||
           starts_a_tag(bytes_at(file, end - ape_footer_bytes, 8));
}

}  // namespace tvm
