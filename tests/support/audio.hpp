#pragma once

#include <span>

#include "io/sound_writer.hpp"
#include "support/planted.hpp"

/// Scaling, comparing and storing samples.
namespace tvm::test {

[[nodiscard]] Audio scaled(Audio samples, float gain);

/// The error's energy over the target's, from the sample `first` on.
[[nodiscard]] double esr_db(std::span<const float> target, std::span<const float> played, int first = 0);

void save(const Path& path, const std::vector<Audio>& channels, int sample_rate_hz = 48'000, SoundStyle style = {});

/// The first channel.
[[nodiscard]] Audio load(const Path& path);

}  // namespace tvm::test
