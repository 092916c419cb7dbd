#include "take/take.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "take/chirp_take.hpp"
#include "take/hum.hpp"
#include "take/music_take.hpp"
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

void confine(Take& take, const Window& window) {
    if (auto* const music = std::get_if<MusicTake>(&take.content)) {
        music->begin = std::max(music->begin, window.begin);
        music->end = std::min(music->end, window.end);
    } else if (auto* const chirps = std::get_if<ChirpTake>(&take.content)) {
        const auto index_of = [&](double position) {
            return static_cast<int>(std::ranges::lower_bound(chirps->starts, position) - chirps->starts.begin());
        };
        *chirps = chirps->part(index_of(as_double(window.begin)), index_of(as_double(window.end) - chirps->wet.period));
        std::erase_if(chirps->dropouts,
                      [&](const Dropout& dropout) { return dropout.position >= as_double(window.end); });
    }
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
    if (mismatch < dry_mismatch && changes_slowly(channel, period, mismatch)) return dry_mismatch;  // it is no loopback
    if (mismatch < mere_noise) return mismatch;
    return std::abs(find_period(channel).value_or(0) / period - 1) < 0.03 ? of_any_train : mismatch;
}

/// The period at which the take's own chirps come, if that is not the played one, nor as near it as two clocks are.
std::optional<double> other_pace(const std::vector<Channel>& channels, double played_period) {
    constexpr double beyond_any_vibrato = 0.05;
    const auto own = period_of_take(channels, std::nullopt);
    const auto differs_by = [&](double period) {
        const double ratio = std::max(period / played_period, played_period / period);
        return std::abs(ratio - 1);
    };
    if (!own || differs_by(*own) < most_clock_drift) return std::nullopt;
    const auto repeats_at = [&](double period) {
        const auto train = follow_train(channels.back(), period, Role::wet);
        return train && train->period_is_measured ? std::optional(train->period) : std::nullopt;
    };
    // An LFO, or an echo, can make a multiple of the period repeat too.
    if (const auto period = repeats_at(played_period); period && differs_by(*period) < most_clock_drift)
        return std::nullopt;
    const auto period = repeats_at(*own);
    if (period) return differs_by(*period) > most_clock_drift ? period : std::nullopt;
    return differs_by(*own) > beyond_any_vibrato && differs_by(*own) < 2.5 * beyond_any_vibrato ? own : std::nullopt;
}

Warning period_mismatch(double heard, double played) {
    return {"period_mismatch",
            fmt::format(
                "the chirps come every {:.6g} samples, but every {:.6g} in the dry file, so the take runs {:.3g} % "
                "{}. Its header may have the wrong sample rate, or it was stretched. Rates are those of the file "
                "as it is: multiply them by {:.5g} for the pedal's.",
                heard, played, 100 * std::abs(played / heard - 1), heard > played ? "slow" : "fast", heard / played)};
}

/// A stereo pedal's take may have its loopback as a third channel.
void find_loopback_after_stereo(Roles& roles, const Sound& sound, double period) {
    constexpr int third = 3;
    if (size_of(sound.channels) < third || roles.wet.number == third) return;
    auto channel = survey(sound.channels[third - 1], third);
    if (channel.is_silent() || check_repetition(channel, period).mismatch > cable_mismatch) return;
    roles.loopback = std::move(channel);
    roles.warnings.clear();
}

/// Empty if the probe is no train.
std::optional<Take> read_chirps(const Sound& sound, std::vector<Channel> channels, const std::optional<Sound>& dry,
                                const std::optional<Channel>& dry_channel, const TakeOptions& options) {
    const bool is_told = options.period_samples || options.probe;
    auto period = options.period_samples;
    std::optional<PlayedTrain> played;
    Warnings warnings;
    const auto remove_hum = [&](double train_period) {
        parallel_for(size_of(channels), [&](int i) {
            channels[i].signal = channels[i].recorded;
            channels[i].signal = without_hum(channels[i], train_period);
        });
    };
    if (dry && dry_channel) {
        played = find_played_train(*dry_channel, sound.sample_rate_hz(), period);
        if (played && !is_told &&
            is_a_note(*dry_channel, played->train.period * dry_channel->sample_rate_hz() / sound.sample_rate_hz()))
            return std::nullopt;
        if (is_wetter(*dry_channel, played, channels[0])) {
            throw Error(
                "{}: its chirps change over time, and those of {} do not. Give the pedal's output first, and what went "
                "in as --dry.",
                dry->name, sound.name);
        }
        if (!played) return std::nullopt;
        remove_hum(played->train.period);
        if (const auto pace = other_pace(channels, played->train.period)) {
            remove_hum(*pace);
            warnings.push_back(period_mismatch(*pace, played->train.period));
            played->stretch(*pace / played->train.period);
        }
        period = played->train.period;
    } else {
        period = period_of_take(channels, period);
        if (!period || (!is_told && is_a_note(channels.back(), *period))) return std::nullopt;
        remove_hum(*period);
    }
    auto roles =
        assign_roles(channels, options, [&](const Channel& channel) { return unsteadiness(channel, *period); });
    if (!dry && !roles.loopback) find_loopback_after_stereo(roles, sound, *period);
    auto take = start_take(roles);
    append(take.warnings, warnings);
    time_chirps(take, roles, *period, played);
    if (auto* const chirps = std::get_if<ChirpTake>(&take.content)) chirps->is_lossy = sound.is_lossy;
    return take;
}

}  // namespace

Take start_take(const Roles& roles) {
    Take take{.wet_channel = roles.wet.number, .other_channel = roles.other_channel, .warnings = roles.warnings};
    if (const auto warning = find_clipping(roles.wet)) take.warnings.push_back(*warning);
    if (roles.loopback) {
        take.loopback_channel = roles.loopback->number;
        if (const auto warning = find_clipping(*roles.loopback)) take.warnings.push_back(*warning);
    }
    return take;
}

Warning clock_drift_warning(double drift_ppm) {
    return {
        "clock_drift",
        fmt::format("from the start, the take runs {:.1f} ppm {} than the dry file, so playing and recording ran on "
                    "two clocks. The analysis follows the drift; use one interface for both to avoid it.",
                    std::abs(drift_ppm), drift_ppm > 0 ? "faster" : "slower"),
        0.0};
}

ChirpTake ChirpTake::part(int first, int end) const {
    auto part = *this;
    end = std::max(first, end);
    part.starts = {starts.begin() + first, starts.begin() + end};
    if (!levels.empty()) part.levels = {levels.begin() + first, levels.begin() + end};
    part.chirps = end - first;
    if (first > 0) part.first_start.reset();
    return part;
}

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

    const auto dry_channel = dry ? std::optional(source_of(channels[0], *dry)) : std::nullopt;
    const auto period = given_period(sound, options);
    if (period) check_period(sound, channels.back(), *period);
    auto chirps =
        options.probe == ProbeKind::music ? std::nullopt : read_chirps(sound, channels, dry, dry_channel, options);
    if (!chirps && options.probe == ProbeKind::chirps)
        throw Error("{}: --probe is chirps, but it holds no chirp train. Leave the flag out.",
                    dry ? dry->name : sound.name);
    Take take = chirps ? std::move(*chirps) : read_music(channels, dry_channel, options);
    if (options.from_s || options.to_s) confine(take, window);
    append(take.warnings, sound.warnings);
    if (dry) append(take.warnings, dry->warnings);
    return take;
}

}  // namespace tvm
