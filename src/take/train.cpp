#include "take/train.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "take/chirp.hpp"
#include "take/period.hpp"

namespace tvm {
namespace {

constexpr int least_chirps = 3;
constexpr RunRules dry_rules{.tolerance_samples = 0.5, .least_step_samples = 0.5, .least_windows = 3};
constexpr RunRules wet_rules{.tolerance_samples = 1.5, .least_step_samples = 8, .least_windows = 8};

using Sightings = std::vector<Sighting>;

std::vector<double> periods_around(double position, double period, int count) {
    const int before = count / 2;
    std::vector<double> starts(count);
    for (int i = 0; i < count; ++i) starts[i] = position + (i - before) * period;
    return starts;
}

/// A window holds the chirp whose centre of energy lies in it.
double centre_of_energy(const Spectrum& chirp, int size) {
    Fft fft(size);
    const auto samples = fft.inverse(chirp);
    double moment = 0;
    for (int n = 0; n < size; ++n) moment += n * square(double{samples[n]});
    return moment / (energy(samples) + 1e-30);
}

/// Hum that could not be removed would make the silences look like a part of the train.
Spectrum above_hum(Spectrum chirp, const Framer& framer) {
    constexpr double hum_hz = 250;
    constexpr double most_of_it = 0.8;
    const auto low = std::span(chirp).first(std::min(size_of(chirp), round_to_int(hum_hz / framer.bin_hz())));
    if (energy(low) < most_of_it * energy(chirp)) std::ranges::fill(low, Complex{});
    return chirp;
}

/// Leaves out the windows that differ from the chirp far more than the others do.
void drop_flawed(Run& run, const Sightings& sightings, bool period_is_whole) {
    constexpr double times_typical = 8;
    const double least_flaw = period_is_whole ? 1e-3 : 1e-2;
    const auto flaw = [&](int k) { return 1 - square(sightings[k].match); };
    std::vector<double> flaws;
    std::vector<double> errors;
    for (const int k : run.windows) {
        flaws.push_back(flaw(k));
        errors.push_back(flaw(k) * sightings[k].energy);
    }
    const double flaw_limit = std::max(least_flaw, times_typical * quantile(flaws, 0.8));
    const double error_limit = times_typical * quantile(errors, 0.8);
    // A train's first and last chirps lack what their neighbours would ring into them.
    constexpr double flaw_of_an_end = 0.1;
    const auto is_an_end = [&](int k) {
        const auto is_silent = [&](int other) {
            return other >= 0 && other < size_of(sightings) && sightings[other].level < 0.15 * sightings[k].level;
        };
        return flaw(k) < flaw_of_an_end && (is_silent(k - 1) || is_silent(k + 1));
    };
    std::erase_if(run.windows, [&](int k) {
        return flaw(k) > flaw_limit && flaw(k) * sightings[k].energy > error_limit && !is_an_end(k);
    });
}

/// In a wet channel a step in the lag can be the effect's doing. It is a dropout only if the chirps keep to their
/// lines, and never return to an earlier one.
bool runs_are_credible(const Runs& found, int windows, double period) {
    constexpr double least_share_of_one_line = 0.4;
    constexpr double least_share_of_several = 0.85;

    int on_lines = 0;
    for (int i = 0; i < size_of(found.runs); ++i) {
        on_lines += size_of(found.runs[i].windows);
        for (int j = 0; j < i; ++j) {
            const double step = wrap_centred(found.runs[i].offset - found.runs[j].offset, period);
            if (std::abs(step) < wet_rules.least_step_samples) return false;
        }
    }
    // Steps that only undo the slope are a saw's.
    const double climb = found.slope * windows;
    const double steps = wrap_centred(found.runs.back().offset - found.runs.front().offset, period);
    if (std::abs(climb + steps) < 0.5 * std::abs(climb)) return false;
    const double least_share = found.runs.size() == 1 ? least_share_of_one_line : least_share_of_several;
    return on_lines > least_share * windows && std::abs(found.slope) < most_clock_drift * period &&
           found.runs.back().windows.back() - found.runs.front().windows.front() > least_share_of_several * windows;
}

/// For a lag that never settles, as in vibrato: only a trend that outgrows the swing is taken for the clock's.
Runs one_loose_run(const Sightings& sightings, const std::vector<int>& windows, double period, bool period_is_rough) {
    const std::vector<double> index(windows.begin(), windows.end());
    std::vector<double> lags;
    double recent = 0;
    for (const int k : windows) {
        if (lags.empty()) recent = sightings[k].lag;
        lags.push_back(recent + wrap_centred(sightings[k].lag - recent, period));
        recent += 0.3 * (lags.back() - recent);
    }
    const auto line = fit_line(index, lags);
    for (int i = 0; i < size_of(lags); ++i) lags[i] -= line(index[i]);
    const double swing = quantile(lags, 0.98) - quantile(lags, 0.02);
    const double expected = period_is_rough ? std::round(period + line.slope) - period : 0;
    const bool is_plausible = period_is_rough || std::abs(line.slope) < most_clock_drift * period;
    const double slope =
        is_plausible && std::abs(line.slope - expected) * size_of(windows) > 1.5 * swing ? line.slope : expected;
    // Stay with the origin, which lies at the arrival or onset in the middle of the train.
    return {slope, {{windows, -slope * mean(index)}}};
}

/// Most takes have one clock, and so a whole number of samples in a period.
void round_period(Runs& found, double period, double tolerance_samples) {
    const double correction = std::round(period + found.slope) - period - found.slope;
    const int windows = found.runs.back().windows.back() - found.runs.front().windows.front();
    if (std::abs(correction) * windows > tolerance_samples) return;
    found.slope += correction;
    for (auto& run : found.runs) run.offset -= correction * (run.windows.front() + run.windows.back()) / 2;
}

/// Whether the file shows that there is no chirp at `missing_start`. There is one `step` samples from it.
bool shows_an_edge(const Channel& channel, double missing_start, double step) {
    const Samples size = std::llround(std::abs(step));
    const Samples first = std::max<Samples>(std::llround(missing_start), 0);
    const Samples count =
        std::min(std::llround(missing_start) + size, static_cast<long long>(channel.signal->length())) - first;
    if (count == size) return true;
    if (count < size / 8) return false;
    return energy(channel.signal->excerpt(first, count)) <
           0.05 * energy(channel.signal->excerpt(first + std::llround(step), count));
}

/// Across a dropout the chirps straddle the windows, so that the outermost one may be missed, or seen twice.
void settle_ends(Train& train, const Framer& framer, const Spectrum& chirp) {
    for (const auto& [end, outward] :
         {std::pair(&train.first_start, -train.period), std::pair(&train.last_start, train.period)}) {
        const auto spectra = framer.spectra(std::array{*end - outward, *end, *end + outward});
        const auto level = [&](int row) { return std::abs(dot(spectra[row], chirp)); };
        const int more = level(1) < 0.15 * level(0) ? -1 : level(2) > 0.5 * level(1) ? 1 : 0;
        *end += more * outward;
        train.chirps += more;
    }
}

Train list_chirps(const Runs& found, const Sightings& sightings, double window_period, double centre, Role role) {
    Train train{.period = window_period + found.slope};
    for (const auto& run : found.runs) {
        const auto start_in = [&](int k) {
            return sightings[k].window + wrap(run.offset + found.slope * k + centre, window_period) - centre;
        };
        const double first = start_in(run.windows.front());
        const int count = round_to_int((start_in(run.windows.back()) - first) / train.period) + 1;
        if (train.chirps == 0) {
            train.first_start = first;
        } else {
            train.gaps.push_back(
                {train.last_start, first + train.period, wrap_centred(first - train.last_start, train.period)});
        }
        train.last_start = first + (count - 1) * train.period;
        train.chirps += count;

        bool in_gap = false;
        for (int n = 1; n + 1 < count; ++n) {
            const double start = first + n * train.period;
            const auto window_at = [&](double part) {
                return std::clamp(static_cast<int>((start + part * train.period - sightings[0].window) / window_period),
                                  0, size_of(sightings) - 1);
            };
            const auto is_sound = [&](int k) { return std::ranges::binary_search(run.windows, k); };
            const bool is_whole = role == Role::wet || (is_sound(window_at(0.02)) && is_sound(window_at(0.98)));
            if (is_whole) {
                train.starts.push_back(start);
                train.levels.push_back(sightings[window_at(centre / window_period)].level);
            } else {
                if (!in_gap) train.gaps.push_back({.begin = start});
                train.gaps.back().end = start + train.period;
            }
            in_gap = !is_whole;
        }
    }
    return train;
}

}  // namespace

std::optional<Train> follow_train(const Channel& channel, double period, Role role, const Spectrum& played) {
    if (std::abs(period - std::round(period)) < 0.004) period = std::round(period);  // spares the resampler
    const Framer framer{channel.signal, period};
    double origin = as_double(channel.position_of_energy(0.5));
    const int examples = role == Role::dry ? 8 : 48;
    const auto frames = framer.spectra(periods_around(origin, period, examples));
    Spectrum chirp = played;
    chirp.resize(framer.bins());
    origin += played.empty() ? find_onset(frames, framer.size(), framer.flat_bins())
                             : find_arrival(frames, chirp, framer.size(), framer.flat_bins());
    if (played.empty() || role == Role::dry)
        chirp = typical_spectrum(framer.spectra(periods_around(origin, period, 8)));

    const auto sightings =
        look_for_chirp(framer, role == Role::wet ? above_hum(chirp, framer) : chirp, origin, role == Role::dry);
    const auto windows = windows_with_chirps(sightings, role, framer.size());
    if (size_of(windows) < least_chirps) return std::nullopt;
    auto found = find_runs(sightings, windows, period, role == Role::dry ? dry_rules : wet_rules);
    const bool is_steady =
        !found.runs.empty() && (role == Role::dry || runs_are_credible(found, size_of(windows), period));
    if (!is_steady && role == Role::dry) return std::nullopt;
    if (is_steady) {
        round_period(found, period, role == Role::dry ? 0.05 : 2 * wet_rules.tolerance_samples);
    } else {
        found = one_loose_run(sightings, windows, period, played.empty());
    }
    if (role == Role::dry) {
        for (auto& run : found.runs) drop_flawed(run, sightings, period + found.slope == framer.size());
    } else {
        found.runs.front().windows.front() = windows.front();
        found.runs.back().windows.back() = windows.back();
    }

    auto train = list_chirps(found, sightings, period, centre_of_energy(chirp, framer.size()), role);
    if (train.starts.empty()) return std::nullopt;
    if (found.runs.size() > 1) settle_ends(train, framer, chirp);
    train.period_is_measured = is_steady;
    std::vector<double> matches;
    for (int k = windows.front(); k <= windows.back(); ++k) matches.push_back(sightings[k].match);
    constexpr double clear_match = 0.2;  // noise reaches 0.1 with a period of 30 ms
    train.chirp_is_clear = median(matches) > clear_match;
    train.head_seen = shows_an_edge(channel, train.first_start - period, period);
    train.tail_seen = shows_an_edge(channel, train.last_start + period, -period);
    return train;
}

std::optional<Train> find_train(const Channel& channel, Role role, std::optional<double> period) {
    if (!period) period = find_period(channel);
    if (!period || (role == Role::dry && check_repetition(channel, *period).mismatch > dry_mismatch))
        return std::nullopt;
    return follow_train(channel, *period, role);
}

Spectrum chirp_of(const SignalPtr& signal, const Train& train) {
    constexpr int examples = 48;
    auto chirp = mean_spectrum(Framer{signal, train.period}.some_spectra(train.starts, examples));
    std::vector<double> levels;
    for (const int i : spread_indices(size_of(train.levels), examples)) levels.push_back(train.levels[i]);
    for (Complex& bin : chirp) bin /= as_float(mean(levels));
    return chirp;
}

}  // namespace tvm
