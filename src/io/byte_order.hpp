#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

namespace tvm {

/// The unsigned number in up to eight bytes.
[[nodiscard]] inline std::uint64_t unpacked(std::string_view bytes, std::endian order = std::endian::little) {
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        value = value << 8 | static_cast<unsigned char>(bytes[order == std::endian::big ? i : bytes.size() - 1 - i]);
    }
    return value;
}

[[nodiscard]] inline std::string packed(std::uint64_t value, int width, std::endian order = std::endian::little) {
    std::string bytes(width, '\0');
    for (int i = 0; i < width; ++i)
        bytes[order == std::endian::big ? width - 1 - i : i] = static_cast<char>(value >> 8 * i);
    return bytes;
}

}  // namespace tvm
