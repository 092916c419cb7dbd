#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

namespace tvm {

/// The names that users see for an enumeration, in its order. Specialise it beside the enumeration.
template <typename Enum>
inline constexpr std::array<std::string_view, 0> names_of{};

template <typename Enum>
[[nodiscard]] constexpr std::string_view name_of(Enum value) {
    return names_of<Enum>[static_cast<std::size_t>(value)];
}

template <typename Enum>
[[nodiscard]] constexpr std::optional<Enum> from_name(std::string_view name) {
    for (std::size_t i = 0; i < names_of<Enum>.size(); ++i) {
        if (names_of<Enum>[i] == name) return static_cast<Enum>(i);
    }
    return std::nullopt;
}

}  // namespace tvm
