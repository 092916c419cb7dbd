#pragma once

#include <functional>
#include <optional>

#include "core/warning.hpp"
#include "io/sound.hpp"
#include "take/channel.hpp"
#include "take/take_options.hpp"

namespace tvm {

/// The first live channel of a file, or the first two if they differ. An input that only hisses is not live.
/// Throws if it is silent or too short.
[[nodiscard]] std::vector<Channel> live_channels(const Sound& sound, int most);

/// The channels that `options` name, wet first, and otherwise the live ones.
[[nodiscard]] std::vector<Channel> chosen_channels(const Sound& sound, const TakeOptions& options);

/// The first live channel of a dry file or, if it is stereo and `wet` clearly comes from its other side, that.
[[nodiscard]] Channel source_of(const Channel& wet, const Sound& dry);

struct Roles {
    Channel wet;
    std::optional<Channel> loopback;
    Warnings warnings;
    std::optional<int> other_channel;  // that is live and no loopback
};

/// How unlike the probe a channel is, from 0 for a cable to 1 for noise.
using Unlikeness = std::function<double(const Channel&)>;

/// Tells the pedal from the loopback among one or two `channels`.
[[nodiscard]] Roles assign_roles(std::vector<Channel> channels, const TakeOptions& options,
                                 const Unlikeness& unlikeness);

}  // namespace tvm
