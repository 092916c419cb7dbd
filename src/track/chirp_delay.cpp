#include "track/chirp_delay.hpp"

#include <algorithm>
#include <optional>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/vector.hpp"
#include "track/impulse_envelope.hpp"

namespace tvm {
namespace {

constexpr double least_peak = 3.5;  // in amplitude, over the typical envelope

/// What the impulse responses have in common.
struct FixedPaths {
    std::vector<Complex> response;
    std::optional<double> direct_lag;
    double direct_height = 0;
};

struct Echo {
    double lag = 0;  // in samples
    double height = 0;
    double prominence = 0;      // over the typical envelope
    std::vector<float> others;  // the lags of all high peaks
};

double peak_lag(std::span<const float> power, int at) {
    const auto level = [&](int n) { return std::log(power[wrap_index(n, size_of(power))] + 1e-30); };
    return at + vertex_offset(level(at - 1), level(at), level(at + 1));
}

FixedPaths find_fixed_paths(const Grid<Complex>& responses) {
    // A square wave rests half of the time at each of its delays, so it takes more than that to be fixed.
    constexpr float moving = 0.62F;
    constexpr float fixed = 0.75F;
    const int size = responses.columns();
    FixedPaths paths{std::vector<Complex>(size)};
    std::vector<float> power(size, 1e-30F);
    for (int row = 0; row < responses.rows(); ++row) {
        for (int n = 0; n < size; ++n) {
            paths.response[n] += responses[row][n] / as_float(responses.rows());
            power[n] += std::norm(responses[row][n]) / as_float(responses.rows());
        }
    }
    // Noise and passing echoes lower the steadiness at a peak's foot, so a peak lends its own to its slopes.
    std::vector<float> steady(size);
    std::vector<float> gate(size);
    for (int n = 0; n < size; ++n) {
        steady[n] = std::norm(paths.response[n]);
        gate[n] = std::clamp((steady[n] / power[n] - moving) / (fixed - moving), 0.0F, 1.0F);
    }
    for (const int step : {1, -1}) {
        for (int i = 0; i < 2 * size; ++i) {
            const int from = wrap_index(i * step, size);
            const int to = wrap_index(from + step, size);
            if (steady[to] < steady[from]) gate[to] = std::max(gate[to], gate[from]);
        }
    }
    for (int n = 0; n < size; ++n) {
        paths.response[n] *= gate[n];
        steady[n] *= square(gate[n]);
    }
    const auto top = std::ranges::max_element(steady);
    paths.direct_height = std::sqrt(*top);
    if (*top > 0.003F * peak_of(power))
        paths.direct_lag = wrap_centred(peak_lag(steady, static_cast<int>(top - steady.begin())), size);
    return paths;
}

/// The places of the highest peaks above `least_power`, highest first.
std::vector<int> highest_peaks(std::span<const float> power, double least_power) {
    constexpr int most = 8;
    const int size = size_of(power);
    std::vector<int> peaks;
    for (int n = 0; n < size; ++n) {
        if (power[n] > least_power && power[n] > power[wrap_index(n - 1, size)] && power[n] >= power[(n + 1) % size])
            peaks.push_back(n);
    }
    std::ranges::stable_sort(peaks, std::greater{}, [&](int n) { return power[n]; });
    peaks.resize(std::min(size_of(peaks), most));
    return peaks;
}

Echo strongest_echo(std::span<const Complex> response, const FixedPaths& fixed) {
    const int size = size_of(response);
    std::vector<float> power(size);
    for (int n = 0; n < size; ++n) power[n] = std::norm(response[n] - fixed.response[n]);
    const double origin = fixed.direct_lag.value_or(0);
    const auto highest_near = [&](double lag) {
        const int reach = 2 + static_cast<int>(lag / 30);
        int best = wrap_index(round_to_int(origin + lag), size);
        for (int n = round_to_int(origin + lag) - reach; n <= round_to_int(origin + lag) + reach; ++n) {
            if (power[wrap_index(n, size)] > power[best]) best = wrap_index(n, size);
        }
        return best;
    };
    int at = static_cast<int>(std::ranges::max_element(power) - power.begin());
    // With strong feedback, a later round trip can come out on top.
    for (const int trips : {3, 2}) {
        const double lag = wrap(at - origin, size) / trips;
        if (fixed.direct_lag && lag > 8 && power[highest_near(lag)] > 0.5F * power[at]) at = highest_near(lag);
    }
    std::vector<double> some;
    for (int n = 0; n < size; n += 1 + size / 48) some.push_back(power[n]);
    const double floor = median(some) + 1e-30;
    const auto lag_of = [&](int peak) { return wrap(peak_lag(power, peak) - origin, size); };
    Echo echo{lag_of(at), std::sqrt(power[at]), std::sqrt(power[at] / floor)};
    constexpr double weakest_voice = 0.03;  // 15 dB down
    for (const int peak : highest_peaks(power, std::max(square(least_peak) * floor, weakest_voice * power[at])))
        echo.others.push_back(as_float(lag_of(peak)));
    return echo;
}

/// Takes the lags off the circle, cutting it where there are none.
void unwrap(std::vector<Echo>& echoes, int size, bool has_direct_path) {
    constexpr int cells = 64;
    std::vector<int> counts(cells);
    for (const auto& echo : echoes) ++counts[std::min(static_cast<int>(echo.lag * cells / size), cells - 1)];
    const int stray = size_of(echoes) / 200;
    double cut = 0;
    for (int cell = 0, run = 0, longest = 0; cell < 2 * cells; ++cell) {
        run = counts[cell % cells] <= stray ? run + 1 : 0;
        if (run > longest) cut = (cell + 1 - run / 2.0) * size / cells;
        longest = std::max(longest, run);
    }
    std::vector<double> lags;
    lags.reserve(echoes.size());
    for (auto& echo : echoes) lags.push_back(echo.lag = cut + wrap(echo.lag - cut, size));
    // Only a through-zero flanger runs ahead of its direct path, and not by much.
    const double earliest = has_direct_path ? -size / 6.0 : -size / 2.0;
    const double lowest = quantile(lags, 0.02);
    double shift = earliest + wrap(lowest - earliest, size) - lowest;
    if (has_direct_path && quantile(lags, 0.98) + shift < 0) shift += size;
    for (auto& echo : echoes) echo.lag += shift;
}

/// A swing of more than a period leaves no place to cut the circle. Small steps lead around it instead.
void follow_around(std::vector<Echo>& echoes, int size) {
    constexpr double most_turns = 4;
    const double small_step = size / 8.0;
    std::vector<double> lags;
    int steady = 0;
    double last = echoes.front().lag;
    for (const auto& echo : echoes) {
        const double step = wrap_centred(echo.lag - last, size);
        lags.push_back(last + step);
        if (std::abs(step) > small_step) continue;
        last += step;
        ++steady;
    }
    const double lowest = quantile(lags, 0.02);
    const double turns = (quantile(lags, 0.98) - lowest) / size;
    if (steady < 0.9 * size_of(echoes) || turns < 0.9 || turns > most_turns) return;
    for (int i = 0; i < size_of(echoes); ++i) echoes[i].lag = lags[i] - lowest + wrap(lowest, size);
}

template <typename Member>
double quantile_of(const std::vector<Echo>& echoes, Member member, double fraction) {
    std::vector<double> values(echoes.size());
    std::ranges::transform(echoes, values.begin(), [&](const Echo& echo) { return echo.*member; });
    return quantile(values, fraction);
}

/// Lags are judged in cycles of the bandwidth. N all-pass stages cannot delay the middle of a band by more than
/// N / pi of those.
bool is_moving_delay(std::vector<Echo> echoes, const FixedPaths& fixed, const ImpulseEnvelope& envelope) {
    constexpr double least_prominence = 4.5;  // noise reaches 3
    constexpr double least_height = 0.06;
    constexpr double least_lag = 6;
    constexpr double least_swing = 0.5;
    unwrap(echoes, envelope.size(), fixed.direct_lag.has_value());
    const double cycles_per_sample = envelope.bandwidth_hz() * envelope.sample_s();
    const double shortest = cycles_per_sample * quantile_of(echoes, &Echo::lag, 0.15);
    const double longest = cycles_per_sample * quantile_of(echoes, &Echo::lag, 0.85);
    if (quantile_of(echoes, &Echo::prominence, 0.4) < least_prominence || longest - shortest < least_swing)
        return false;
    if (fixed.direct_lag) {
        const auto is_apart = [&](const Echo& echo) {
            return cycles_per_sample * std::abs(wrap_centred(echo.lag, envelope.size())) > least_lag &&
                   echo.height > least_height * fixed.direct_height;
        };
        return std::ranges::count_if(echoes, is_apart) > size_of(echoes) / 5;
    }
    // Without a direct path, a small swing is a delay only if the peak keeps its height.
    const double steadiness = quantile_of(echoes, &Echo::height, 0.15) / quantile_of(echoes, &Echo::height, 0.85);
    return longest - shortest > least_lag || steadiness > 0.8;
}

/// An echo that is more than a period late is missing behind the train's first chirp.
bool is_late(const ChirpTake& take, const Deconvolver& deconvolver, ImpulseEnvelope& envelope, const FixedPaths& fixed,
             const std::vector<Echo>& echoes) {
    if (quantile_of(echoes, &Echo::lag, 0.98) > envelope.size()) return true;
    if (!take.first_start || !fixed.direct_lag) return false;
    // The echo of a chirp that ends with its treble falls into the next frame anyway.
    const bool spills = envelope.periods_back(echoes.front().lag * envelope.sample_s()) > 0.5;
    auto frames = take.wet.spectra(std::vector{*take.first_start + (spills ? take.wet.period : 0)});
    const auto first = envelope.of(deconvolver.apply(frames[0], level_of(take, 0)));
    return strongest_echo(first, fixed).height <
           0.25 * std::min(echoes[0].height, quantile_of(echoes, &Echo::height, 0.2));
}

DelayTrack follow_echo(const ChirpTake& take, const Deconvolver& deconvolver, ImpulseEnvelope& envelope,
                       const FixedPaths& fixed) {
    std::vector<Echo> echoes(take.starts.size());
    parallel_chunks(size_of(echoes), frames_at_once, [&](int first, int end) {
        auto own = envelope;
        take.wet.visit(std::span(take.starts).subspan(first, end - first), [&](int i, std::span<Complex> spectrum) {
            echoes[first + i] = strongest_echo(own.of(deconvolver.apply(spectrum, level_of(take, first + i))), fixed);
        });
    });
    unwrap(echoes, envelope.size(), fixed.direct_lag.has_value());
    follow_around(echoes, envelope.size());

    const double period_s = envelope.size() * envelope.sample_s();
    const auto times_s = take.times_s();
    const auto point_at = [&](int chirp, double lag) {
        const double lag_s = (lag + fixed.direct_lag.value_or(0)) * envelope.sample_s();
        return TrackPoint{times_s[chirp] + envelope.delay_moment_s() + lag_s - period_s * envelope.periods_back(lag_s),
                          as_float(1000 * lag * envelope.sample_s())};
    };
    DelayTrack track{.strongest = {.step_s = period_s},
                     .may_have_direct_path = fixed.direct_lag.has_value(),
                     .exceeds_period = is_late(take, deconvolver, envelope, fixed, echoes)};
    for (int i = 0; i < size_of(echoes); ++i) {
        if (echoes[i].prominence < least_peak || echoes[i].others.empty()) continue;
        track.strongest.points.push_back(point_at(i, echoes[i].lag));
        auto& peaks = track.peaks.emplace_back();
        for (const float lag : echoes[i].others) peaks.push_back(point_at(i, lag));
    }
    std::ranges::stable_sort(track.strongest.points, {}, &TrackPoint::time_s);
    return track;
}

struct EchoInBand {
    ImpulseEnvelope envelope;
    FixedPaths fixed;
    double prominence = 0;
};

/// In the example responses, up to bin `bins`. Empty unless a delay moves there.
std::optional<EchoInBand> look_for_echo(const ChirpTake& take, const Deconvolver& deconvolver, int bins) {
    constexpr int least_bins = 8;
    if (bins < least_bins) return std::nullopt;
    const auto& examples = deconvolver.examples;
    ImpulseEnvelope envelope(deconvolver, take.wet, bins);
    Grid<Complex> responses(examples.rows(), envelope.size());
    for (int row = 0; row < examples.rows(); ++row)
        std::ranges::copy(envelope.of(examples[row]), responses[row].begin());
    auto fixed = find_fixed_paths(responses);
    std::vector<Echo> echoes(examples.rows());
    for (int row = 0; row < examples.rows(); ++row) echoes[row] = strongest_echo(responses[row], fixed);
    if (!is_moving_delay(echoes, fixed, envelope)) return std::nullopt;
    return EchoInBand{envelope, std::move(fixed), quantile_of(echoes, &Echo::prominence, 0.4)};
}

}  // namespace

std::vector<DelayTrack> track_delay(const ChirpTake& take, const Deconvolver& deconvolver) {
    // The full band is the more precise. A bucket-brigade delay passes only the lower part, and stands out there.
    constexpr double much_clearer = 2;
    auto full = look_for_echo(take, deconvolver, deconvolver.bins());
    auto low = look_for_echo(take, deconvolver, deconvolver.bins() / 4);
    auto& best = low && (!full || low->prominence > much_clearer * full->prominence) ? low : full;
    if (!best) return {};
    return {follow_echo(take, deconvolver, best->envelope, best->fixed)};
}

}  // namespace tvm
