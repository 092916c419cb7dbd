#include "take/chirp_take.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"
#include "take/chirp.hpp"
#include "take/period.hpp"
#include "take/surroundings.hpp"

namespace tvm {
namespace {

/// The level at which each heard chirp was played. Empty if that varies and the two trains cannot be lined up.
std::vector<double> played_levels(const Train& heard, const Train& played, std::optional<double> latency) {
    constexpr double steady_ratio = 1.02;
    if (quantile(played.levels, 0.98) < steady_ratio * quantile(played.levels, 0.02)) {
        std::vector<double> steady(heard.starts.size(), median(played.levels));
        return steady;
    }
    std::vector<double> levels;
    if (!latency) return levels;
    for (const double start : heard.starts) {
        const double position =
            heard.first_start - *latency + (start - heard.first_start) * played.period / heard.period;
        levels.push_back(interpolate(played.starts, played.levels, position));
    }
    return levels;
}

/// Beside a loopback, a wet channel needs its own starts: a digital pedal adds latency.
void use_loopback(ChirpTake& chirps, const Channel& loopback, const Train& train) {
    chirps.chirp = chirp_of(loopback.signal, train);
    chirps.levels = train.levels;
    const auto& wet = chirps.wet;
    const double arrival = find_arrival(wet.some_spectra(train.starts, 48), chirps.chirp, wet.size(), wet.flat_bins());
    // A pedal answers after the loopback, give or take the spread of its filters.
    const double slack = wet.period / 8;
    const double lag = std::round(wrap(arrival + slack, wet.period) - slack);
    for (double& start : chirps.starts) start += lag;
    if (chirps.first_start) *chirps.first_start += lag;
    chirps.behind_loopback_samples = lag;
}

/// An echo or a reverb goes on with weaker chirps after the last that was played.
void drop_tail(Train& heard, const Train& played) {
    constexpr double weaker = 0.8;
    constexpr int briefly = 4;  // chirps, for which a chorus's voice may go on as strong as the direct sound
    const double last_start = heard.first_start + (played.chirps - 1) * heard.period;
    const auto kept = std::ranges::lower_bound(heard.starts, last_start - heard.period / 2) - heard.starts.begin();
    if (!heard.head_seen || kept == 0 || heard.last_start < last_start + heard.period / 2) return;
    const std::span levels(heard.levels);
    const bool is_early_gap = !heard.gaps.empty() && heard.gaps.front().end < last_start - heard.period;
    const auto beyond = levels.subspan(std::min(kept + 1, std::ssize(levels) - 1));  // the last chirp is not kept
    const bool is_brief = heard.gaps.empty() && heard.chirps <= played.chirps + briefly;
    if (is_early_gap || !(is_brief || mean(beyond) <= weaker * mean(levels.first(kept)))) return;
    heard.starts.resize(kept);
    heard.levels.resize(kept);
    heard.last_start = last_start;
    heard.chirps = played.chirps;
    heard.gaps.clear();
}

void compare_clocks(Take& take, const Train& heard, const Train& played) {
    constexpr double one_clock_ppm = 5;
    if (!heard.period_is_measured) return;
    const double drift_ppm = (played.period / heard.period - 1) * 1e6;
    take.clock_drift_ppm = std::abs(drift_ppm) < 1e-6 ? 0 : drift_ppm;
    if (std::abs(drift_ppm) < one_clock_ppm) return;
    take.warnings.push_back(clock_drift_warning(drift_ppm));
}

}  // namespace

void PlayedTrain::stretch(double ratio) {
    for (Complex& bin : chirp) bin *= as_float(ratio);
    for (double* position : {&train.period, &train.first_start, &train.last_start, &length}) *position *= ratio;
    for (double& start : train.starts) start *= ratio;
}

std::optional<PlayedTrain> find_played_train(const Channel& dry, int take_rate_hz, std::optional<double> period) {
    const double ratio = as_double(take_rate_hz) / dry.sample_rate_hz();
    auto train = find_train(dry, Role::dry, period ? std::optional(*period / ratio) : std::nullopt);
    if (!train) return std::nullopt;
    PlayedTrain played{*train, chirp_of(dry.signal, *train), as_double(dry.signal->length())};
    played.stretch(ratio);
    return played;
}

std::optional<double> latency_of(const Train& heard, Samples heard_length, const PlayedTrain& played) {
    const Train& dry = played.train;
    const double from_heads = heard.first_start - dry.first_start;
    const double from_tails = heard.last_start - dry.last_start;
    if (heard.head_seen && dry.head_seen) return from_heads;
    if (heard.tail_seen && dry.tail_seen && heard.chirps <= dry.chirps + 1) return from_tails;
    if (heard.head_seen) return from_heads;
    // Two files that were cut to the same length in mid-train began together.
    const bool are_a_pair = !dry.head_seen && std::abs(as_double(heard_length) - played.length) < 2 * dry.period;
    const double slack = dry.period / 8;
    return are_a_pair ? std::optional(wrap(from_heads + slack, dry.period) - slack) : std::nullopt;
}

void time_chirps(Take& take, const Roles& roles, double period, const std::optional<PlayedTrain>& played) {
    const Channel& wet = roles.wet;
    const Spectrum played_chirp = played ? played->chirp : Spectrum{};
    const Channel& timed = roles.loopback ? *roles.loopback : wet;
    if (played) {
        constexpr double plausible_drift = 1e-3;
        const auto heard = check_repetition(timed, period);
        if (heard.mismatch < dry_mismatch && std::abs(heard.period / period - 1) < plausible_drift && roles.loopback)
            period = heard.period;
    }
    auto train = follow_train(timed, period, roles.loopback ? Role::dry : Role::wet, played_chirp);
    if (train && played && !roles.loopback) drop_tail(*train, played->train);
    if (!train || (played && !train->period_is_measured && check_repetition(timed, period).mismatch > mere_noise &&
                   !train->chirp_is_clear)) {
        take.content = played ? Warning{"unrelated_files",
                                        "The chirps of the dry file are not in the take. Check that it "
                                        "is the probe that was played, and the cable from the pedal."}
                              : Warning{"no_chirps", "No chirp train was found. Give the probe with --dry."};
        return;
    }

    if (played) {
        const Framer framer{timed.signal, train->period};
        if (const auto warning = find_wrong_probe(framer.some_spectra(train->starts, 24), played_chirp, framer)) {
            take.warnings.push_back(*warning);
            return time_chirps(take, roles, period, std::nullopt);
        }
    }

    ChirpTake chirps{.wet = {wet.signal, train->period}, .starts = train->starts, .chirps = train->chirps};
    if (train->head_seen) chirps.first_start = train->first_start;
    chirps.dropouts =
        explain_gaps(*timed.recorded, *train, played ? std::optional(played->train.chirps) : std::nullopt);
    if (played) {
        take.latency_samples = latency_of(*train, timed.signal->length(), *played);
        compare_clocks(take, *train, played->train);
    }
    if (roles.loopback) {
        use_loopback(chirps, *roles.loopback, *train);
        if (const auto echo = find_loopback_echo(chirps.chirp, played_chirp, chirps.wet))
            take.warnings.push_back(*echo);
    } else if (played) {
        chirps.chirp = played_chirp;
        chirps.chirp.resize(chirps.wet.bins());
        chirps.levels = played_levels(*train, played->train, take.latency_samples);
    }
    const double lag = chirps.behind_loopback_samples.value_or(0);
    auto surroundings = surroundings_of(wet, train->period, train->first_start + lag, train->last_start + lag);
    chirps.background = std::move(surroundings.background);
    append(take.warnings, surroundings.warnings);
    take.content = std::move(chirps);
}

}  // namespace tvm
