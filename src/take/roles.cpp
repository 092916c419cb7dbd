#include "take/roles.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "take/alignment.hpp"
#include "take/period.hpp"

namespace tvm {
namespace {

/// Equal but for level and dither, as when mono is bounced to stereo.
bool are_equal(const Channel& a, const Channel& b) {
    constexpr double dither_power = 1e-8;  // 16 bits, noise-shaped
    double product = 0;
    double energy_a = 0;
    double energy_b = 0;
    constexpr std::array fractions{0.13, 0.31, 0.5, 0.74, 0.9};
    for (const double fraction : fractions) {
        const Samples first = a.position_of_energy(fraction) - 2 * Channel::block;
        const auto x = a.signal->excerpt(first, 4 * Channel::block);
        const auto y = b.signal->excerpt(first, 4 * Channel::block);
        product += dot(x, y);
        energy_a += energy(x);
        energy_b += energy(y);
    }
    const double power = std::min(energy_a, energy_b) / (fractions.size() * 4 * Channel::block);
    const double most_difference = std::clamp(dither_power / (power + 1e-30), 1e-5, 3e-4);
    return square(product) >= (1 - most_difference) * energy_a * energy_b;
}

/// Whether `channel` is an open input beside `other`: weaker, as loud in the pauses, with the peaks of noise, and
/// holding neither a train nor the other's sound.
bool is_idle_beside(const Channel& channel, const Channel& other) {
    constexpr double nothing_db = 50;  // so far down, it does not matter what it holds
    constexpr double weaker_db = 6;
    constexpr double most_crest = 20;  // in power; noise has 12 in a block
    const double below_db = power_to_db(other.mean_power() / channel.mean_power());
    if (below_db < weaker_db) return false;
    std::vector<double> powers;
    std::vector<double> crests;
    for (const int i : spread_indices(size_of(channel.block_power), 1024)) {
        if (channel.block_power[i] <= 0) continue;
        powers.push_back(channel.block_power[i]);
        crests.push_back(square(channel.block_peak[i]) / channel.block_power[i]);
    }
    const bool is_level = quantile(powers, 0.02) > 0.1 * median(powers);
    return is_level && (below_db > nothing_db || median(crests) < most_crest) && !find_period(channel) &&
           !align(other, channel);
}

void require_length(const Sound& sound) {
    if (const double duration_s = sound.channels.front()->duration_s(); duration_s < limits::min_duration_s) {
        throw Error("{}: it is too short ({:.3g} s; the least is {:g} s). Record several cycles of the LFO.",
                    sound.name, duration_s, limits::min_duration_s);
    }
}

Channel named_channel(const Sound& sound, int number, std::string_view flag) {
    if (number < 1 || number > size_of(sound.channels)) {
        throw Error("{}: {} is {}, but the file has {} channel{}.", sound.name, flag, number, sound.channels.size(),
                    sound.channels.size() == 1 ? "" : "s");
    }
    auto channel = survey(sound.channels[number - 1], number);
    if (channel.is_silent()) {
        throw Error("{}: channel {} is silent. Check its cable, or give another {}.", sound.name, number, flag);
    }
    return channel;
}

}  // namespace

std::vector<Channel> live_channels(const Sound& sound, int most) {
    require_length(sound);
    std::vector<Channel> live;
    for (auto& channel : survey_together(sound.channels)) {
        if (channel.is_silent() || (!live.empty() && are_equal(live[0], channel))) continue;
        live.push_back(std::move(channel));
    }
    if (live.empty()) {
        throw Error(
            "{}: it is silent. Check the cables and the input gain, and that the system lets programs use the "
            "microphone.",
            sound.name);
    }
    const auto loudest = std::ranges::max(live, {}, &Channel::mean_power);
    for (int i = 0; i < std::min(most, size_of(live));) {
        if (is_idle_beside(live[i], loudest)) {
            live.erase(live.begin() + i);
        } else {
            ++i;
        }
    }
    live.resize(std::min(most, size_of(live)));
    return live;
}

std::vector<Channel> chosen_channels(const Sound& sound, const TakeOptions& options) {
    if (!options.wet_channel && !options.dry_channel) return live_channels(sound, 2);
    if (options.wet_channel == options.dry_channel)
        throw Error("--wet-channel and --dry-channel name the same channel.");
    require_length(sound);
    std::optional<Channel> wet;
    std::optional<Channel> dry;
    if (options.wet_channel) wet = named_channel(sound, *options.wet_channel, "--wet-channel");
    if (options.dry_channel) dry = named_channel(sound, *options.dry_channel, "--dry-channel");
    for (int i = 0; i < size_of(sound.channels) && !(wet && dry); ++i) {
        const Channel& known = wet ? *wet : *dry;
        if (i + 1 == known.number) continue;
        auto other = survey(sound.channels[i], i + 1);
        if (!other.is_silent() && !(wet && are_equal(known, other))) (wet ? dry : wet) = std::move(other);
    }
    if (!wet) throw Error("{}: beside --dry-channel {}, every channel is silent or missing.", sound.name, dry->number);
    return dry ? std::vector{*wet, *dry} : std::vector{*wet};
}

Channel source_of(const Channel& wet, const Sound& dry) {
    constexpr double clearer = 1.1;
    const auto sides = live_channels(dry, 2);
    const auto clarity = [&](const Channel& side) {
        return align(survey(at_sample_rate(side.signal, wet.sample_rate_hz())), wet).value_or(Alignment()).clarity;
    };
    return sides.size() > 1 && clarity(sides[1]) > clearer * clarity(sides[0]) ? sides[1] : sides[0];
}

Roles assign_roles(std::vector<Channel> channels, const TakeOptions& options, const Unlikeness& unlikeness) {
    if (channels.size() == 1) return {channels[0]};
    constexpr double unchanged = 1e-4;
    std::array<double, 2> scores{};
    parallel_for(2, [&](int i) { scores[i] = unlikeness(channels[i]); });
    const auto [first, second] = scores;
    // The two sides of a stereo pedal differ less than this. Custom speaks for the second channel.
    const bool first_is_loopback = first < dry_mismatch && first < second / 4;
    const bool second_is_loopback = second < unchanged || (second < dry_mismatch && second < first / 2);

    if (options.dry_channel) {
        if (first < unchanged && second > moving_mismatch && second < mere_noise) {
            throw Error(
                "--dry-channel is {}, but that changes over time, and channel {} does not. Leave the flags out.",
                channels[1].number, channels[0].number);
        }
        return {channels[0], channels[1]};
    }
    if (!options.wet_channel && second > unchanged && second < mere_noise && first_is_loopback) {
        return {
            channels[1],
            channels[0],
            {{"channels_swapped", fmt::format("the pedal is on channel {} and the loopback on channel {}. They were "
                                              "measured that way round; swap the two input cables to avoid this.",
                                              channels[1].number, channels[0].number)}}};
    }
    if (second_is_loopback) return {channels[0], channels[1]};
    if (options.wet_channel || second > mere_noise) return {channels[0]};
    return {channels[0],
            std::nullopt,
            {{"no_loopback", fmt::format("neither channel is a loopback, so channel {} was measured without one. For "
                                         "the other, give --wet-channel {}.",
                                         channels[0].number, channels[1].number)}},
            channels[1].number};
}

}  // namespace tvm
