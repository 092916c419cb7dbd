#pragma once

#include <optional>

#include "core/names.hpp"

namespace tvm {

/// What the dry signal is.
enum class ProbeKind { chirps, music };
template <>
inline constexpr auto names_of<ProbeKind> = std::to_array<std::string_view>({"chirps", "music"});

/// What the user says about a take. Channels count from 1.
struct TakeOptions {
    std::optional<int> wet_channel;
    std::optional<int> dry_channel;
    std::optional<double> period_samples;
    std::optional<double> from_s;
    std::optional<double> to_s;
    std::optional<ProbeKind> probe;
};

}  // namespace tvm
