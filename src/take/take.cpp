#include "take/take.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "take/alignment.hpp"
#include "take/chirp_take.hpp"
#include "take/hum.hpp"
#include "take/period.hpp"
#include "take/roles.hpp"

namespace tvm {
namespace {

struct Window {
    Samples begin;
    Samples end;
};

Window window_of(const Sound& sound, const TakeOptions& options) {
    const double duration_s = sound.channels.front()->duration_s();
    const double from_s = std::max(options.from_s.value_or(0), 0.0);
    const double to_s = std::min(options.to_s.value_or(duration_s), duration_s);
    if ((options.from_s || options.to_s) && to_s - from_s < limits::min_duration_s) {
        throw Error("{}: --from-s and --to-s leave less than {:g} s of its {:.2f} s.", sound.name,
                    limits::min_duration_s, duration_s);
    }
    return {std::llround(from_s * sound.sample_rate_hz()), std::llround(to_s * sound.sample_rate_hz())};
}

/// What is outside the window no longer draws the search for the probe to itself.
void confine(Channel& channel, const Window& window) {
    for (int i = 0; i < size_of(channel.block_power); ++i) {
        const Samples first = Samples{i} * Channel::block;
        if (first + Channel::block <= window.begin || first >= window.end)
            channel.block_power[i] = channel.block_peak[i] = 0;
    }
}

void confine(ChirpTake& take, const Window& window) {
    const auto index_of = [&](double position) {
        return std::ranges::lower_bound(take.starts, position) - take.starts.begin();
    };
    const auto first = index_of(as_double(window.begin));
    const auto last = std::max(first, index_of(as_double(window.end) - take.wet.period));
    take.starts = {take.starts.begin() + first, take.starts.begin() + last};
    if (!take.levels.empty()) take.levels = {take.levels.begin() + first, take.levels.begin() + last};
    take.chirps = size_of(take.starts);
    std::erase_if(take.dropouts, [&](const Dropout& dropout) { return dropout.position >= as_double(window.end); });
}

std::optional<double> given_period(const Sound& sound, const TakeOptions& options) {
    if (!options.period_samples) return std::nullopt;
    const double per_ms = sound.sample_rate_hz() / 1000.0;
    if (!(*options.period_samples >= limits::min_period_ms * per_ms &&
          *options.period_samples <= limits::max_period_ms * per_ms)) {
        throw Error("--period-samples is {:g}, but at {} Hz it must be from {:g} to {:g}.", *options.period_samples,
                    sound.sample_rate_hz(), limits::min_period_ms * per_ms, limits::max_period_ms * per_ms);
    }
    return options.period_samples;
}

/// Frames of a wrong length slide along the chirps, which would look like an LFO.
void check_period(const Sound& sound, const Channel& channel, double given) {
    constexpr double clearly_worse = 0.1;
    const auto found = find_period(channel);
    if (!found || std::abs(wrap_centred(given, *found)) < 0.5) return;
    const double mismatch = check_repetition(channel, *found).mismatch;
    const auto keeps_time = [&] {
        const auto train = follow_train(channel, *found, Role::wet);
        return train && train->period_is_measured && std::abs(wrap_centred(*found, given)) > 1;
    };
    if (mismatch < dry_mismatch || check_repetition(channel, given).mismatch > mismatch + clearly_worse ||
        keeps_time()) {
        throw Error("{}: --period-samples is {:g}, but its chirps repeat every {:.2f} samples. Leave the flag out.",
                    sound.name, given, *found);
    }
}

/// The period in a take that has no dry file. The loopback, usually the last channel, tells it best.
std::optional<double> period_of_take(const std::vector<Channel>& channels, std::optional<double> given) {
    std::optional<double> fallback = given;
    for (int i = size_of(channels) - 1; i >= 0 && !given; --i) {
        const auto period = find_period(channels[i]);
        if (period && (i == 0 || check_despite_hum(channels[i], *period).mismatch < dry_mismatch)) return period;
        if (period) fallback = period;
    }
    return fallback;
}

/// Whether `dry` holds the take's chirps, but less steadily than the take does.
bool is_wetter(const Channel& dry, const std::optional<PlayedTrain>& played, const Channel& take) {
    if (dry.sample_rate_hz() != take.sample_rate_hz()) return false;
    if (played && check_repetition(dry, played->train.period).mismatch < moving_mismatch) return false;
    const auto period = find_period(take);
    if (!period || check_repetition(take, *period).mismatch > cable_mismatch) return false;
    const auto own = find_period(dry);
    return own && std::abs(*own / *period - 1) < 0.01 && check_repetition(dry, *period).mismatch > moving_mismatch;
}

/// How little a channel repeats at this period. A vibrato leaves nothing of the waveform to repeat, but is no noise.
double unsteadiness(const Channel& channel, double period) {
    constexpr double of_any_train = 0.9;
    const double mismatch = check_repetition(channel, period).mismatch;
    if (mismatch < mere_noise) return mismatch;
    return std::abs(find_period(channel).value_or(0) / period - 1) < 0.03 ? of_any_train : mismatch;
}

Take start_take(const Roles& roles) {
    Take take{.wet_channel = roles.wet.number, .warnings = roles.warnings};
    if (const auto warning = find_clipping(roles.wet)) take.warnings.push_back(*warning);
    if (roles.loopback) {
        take.loopback_channel = roles.loopback->number;
        if (const auto warning = find_clipping(*roles.loopback)) take.warnings.push_back(*warning);
    }
    return take;
}

/// The part of a channel that a delayed, scaled copy of `dry` does not explain.
double unlikeness_to(const Channel& dry, const Channel& channel) {
    const auto alignment = align(dry, channel);
    if (!alignment) return 1;
    const Samples count = 4 * channel.sample_rate_hz();
    const Samples first = channel.position_of_energy(0.5) - count / 2;
    const auto heard = channel.signal->excerpt(first, count);
    const auto played = dry.signal->excerpt(first - std::llround(alignment->lag_samples), count);
    return std::min(0.9, 1 - square(dot(heard, played)) / (energy(heard) * energy(played) + 1e-30));
}

Take read_music(const std::vector<Channel>& channels, std::optional<Channel> dry, const TakeOptions& options,
                const Window& window) {
    if (dry && dry->sample_rate_hz() != channels[0].sample_rate_hz())
        dry = survey(at_sample_rate(dry->signal, channels[0].sample_rate_hz()));
    // Without a dry file, nothing tells which of two channels of music came first, except custom.
    const auto roles =
        dry ? assign_roles(channels, options, [&](const Channel& channel) { return unlikeness_to(*dry, channel); })
            : Roles{channels[0], channels.size() > 1 ? std::optional(channels[1]) : std::nullopt};
    Take take = start_take(roles);
    if (!dry && !roles.loopback) {
        take.content = Warning{"no_chirps",
                               "No chirp train was found. If this is music, give its dry version with "
                               "--dry; if it holds chirps, give the probe with --dry, or --period-samples."};
        return take;
    }
    const Channel& reference = roles.loopback ? *roles.loopback : *dry;
    auto alignment = align(reference, roles.wet);
    if (!alignment) alignment = align_levels(reference, roles.wet);
    if (!alignment) {
        take.content = Warning{"unrelated_files",
                               "The wet signal does not match the dry one at any offset. Check that "
                               "the dry signal is what went into the pedal."};
        return take;
    }
    const Samples lag = std::llround(alignment->lag_samples);
    take.content = MusicTake{roles.wet.signal, slice(reference.signal, -lag, roles.wet.signal->length()),
                             std::max(window.begin, lag), std::min(window.end, lag + reference.signal->length()),
                             roles.loopback ? std::optional(as_double(lag)) : std::nullopt};
    const auto latency = dry && roles.loopback ? align(*dry, *roles.loopback) : alignment;
    if (dry && latency) take.latency_samples = latency->lag_samples;
    return take;
}

}  // namespace

std::vector<double> ChirpTake::times_s() const {
    std::vector<double> times;
    double lost = 0;
    for (auto next = dropouts.begin(); const double start : starts) {
        while (next != dropouts.end() && next->position < start) lost += next++->lost_samples;
        const double time_s = (start + lost) / wet.signal->sample_rate_hz();
        times.push_back(times.empty() ? time_s : std::max(time_s, times.back()));
    }
    return times;
}

Take read_take(const Sound& sound, const std::optional<Sound>& dry, const TakeOptions& options) {
    auto channels = chosen_channels(sound, options);
    const auto window = window_of(sound, options);
    for (auto& channel : channels) confine(channel, window);
    if (channels[0].is_silent()) throw Error("{}: it is silent between --from-s and --to-s.", sound.name);

    auto period = given_period(sound, options);
    if (period) check_period(sound, channels.back(), *period);
    std::optional<Channel> dry_channel;
    std::optional<PlayedTrain> played;
    if (dry) {
        dry_channel = live_channels(*dry, 1).front();
        played = find_played_train(*dry_channel, sound.sample_rate_hz(), period);
        if (is_wetter(*dry_channel, played, channels[0])) {
            throw Error(
                "{}: its chirps change over time, and those of {} do not. Give the pedal's output first, and what went "
                "in as --dry.",
                dry->name, sound.name);
        }
        period = played ? std::optional(played->train.period) : std::nullopt;
    } else {
        period = period_of_take(channels, period);
    }

    Take take;
    if (period) {
        parallel_for(size_of(channels), [&](int i) { channels[i].signal = without_hum(channels[i], *period); });
        const auto roles =
            assign_roles(channels, options, [&](const Channel& channel) { return unsteadiness(channel, *period); });
        take = start_take(roles);
        time_chirps(take, roles, *period, played);
        auto* const chirps = std::get_if<ChirpTake>(&take.content);
        if (chirps != nullptr && (options.from_s || options.to_s)) confine(*chirps, window);
    } else {
        take = read_music(channels, dry_channel, options, window);
    }
    append(take.warnings, sound.warnings);
    if (dry) append(take.warnings, dry->warnings);
    return take;
}

}  // namespace tvm
