#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace tvm {

/// Where the samples of a damaged WAV file are, and how they are coded.
struct WavRepair {
    enum class Damage { left_open, cut_short, size_wrapped };

    Damage damage = Damage::left_open;
    std::int64_t data_offset = 0;
    std::int64_t data_bytes = 0;
    int channels = 0;
    int sample_rate_hz = 0;
    int sample_bytes = 0;
    bool floating_point = false;
};

/// Looks at the start of a WAV or RF64 file of `file_bytes` bytes, and says where its samples really are if the header
/// gives a wrong size for them. Empty for a sound header, and for anything but PCM or floats.
[[nodiscard]] std::optional<WavRepair> plan_wav_repair(std::string_view head, std::int64_t file_bytes);

}  // namespace tvm
