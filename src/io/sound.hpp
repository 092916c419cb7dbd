#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/signal.hpp"
#include "core/warning.hpp"

namespace tvm {

/// Channels of equal rate and length.
struct Sound {
    std::string name;  // for messages
    std::vector<SignalPtr> channels;
    Warnings warnings;
    bool is_lossy = false;

    int sample_rate_hz() const { return channels.front()->sample_rate_hz(); }
    Samples length() const { return channels.front()->length(); }
};

/// Opens any file that libsndfile reads, within `limits`. Samples stay on disk until they are asked for. Reading one
/// that is not a finite number throws, so none reaches a result.
[[nodiscard]] Sound open_sound(const std::filesystem::path& path);

[[nodiscard]] std::string sound_library_version();

}  // namespace tvm
