#pragma once

/// Bounds on input, well above real use. docs/limits.md lists them for users.
namespace tvm::limits {

inline constexpr int min_sample_rate_hz = 8'000;
inline constexpr int max_sample_rate_hz = 768'000;
inline constexpr int max_channels = 64;
inline constexpr double min_duration_s = 0.1;
inline constexpr double max_duration_s = 12 * 3600;
inline constexpr double min_period_ms = 2;
inline constexpr double max_period_ms = 1000;
inline constexpr float max_sample_value = 1e10F;  // lets floats on a 32-bit integer scale through
inline constexpr int max_text_file_bytes = 4 << 20;
inline constexpr int max_config_bytes = 64 << 10;
inline constexpr int max_nesting = 32;
inline constexpr int max_list_items = 10'000;

}  // namespace tvm::limits
