#include "metric/common_chirps.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "take/train.hpp"

namespace tvm {
namespace {

constexpr int least_chirps = 4;  // fewer give no spectrum

/// In periods. A pedal's own delay stays below this, so two starts that are this close were meant to be one.
constexpr double near_start = 0.25;

/// Moves the start of a train's outermost chirp on by `step`s while the sound goes on. A pedal can change a chirp past
/// recognition, which would otherwise pass for a late start or an early end.
double outermost(const Signal& signal, double start, double step) {
    constexpr double goes_on = 0.25;  // of its neighbour's energy: more than ringing or noise has
    const auto energy_at = [&](double first) {
        return energy(signal.excerpt(std::llround(first), std::llround(std::abs(step))));
    };
    while (energy_at(start + step) > goes_on * energy_at(start)) start += step;
    return start;
}

std::optional<Train> wet_train(const Channel& channel, std::optional<double> period) {
    auto train = find_train(channel, Role::wet, period);
    if (!train || !(train->period_is_measured || train->chirp_is_clear)) return std::nullopt;
    train->first_start = outermost(*channel.signal, train->first_start, -train->period);
    train->last_start = outermost(*channel.signal, train->last_start, train->period);
    return train;
}

/// `origin` if `position` is close to it. A file that starts on a chirp, or in line with its probe, is cut there.
double snapped(double position, double origin, double period) {
    return std::abs(position - origin) < near_start * period ? origin : position;
}

/// The root of each dry chirp's energy, from chirp number `first` on. A train that is too short keeps its last level.
std::vector<double> dry_levels(const Signal& dry, const ChirpWindows& chirps, int first, int count) {
    std::vector<double> levels;
    for (int i = 0; i < count; ++i) {
        const Samples start = chirps.start(std::clamp(first + i, 0, chirps.count - 1));
        levels.push_back(std::sqrt(energy(dry.excerpt(start, chirps.size()))));
    }
    const double typical = median(levels);
    if (typical == 0) return {};
    constexpr double dropout = 1e-3;  // no ramp goes so far below its middle
    std::ranges::replace_if(
        levels, [&](double level) { return level < dropout * typical; }, typical);
    return levels;
}

/// The windows on the grid through `start` that lie between `begin` and `end`, or nearly so, and within `length`.
ChirpWindows windows_between(double start, double period, double begin, double end, Samples length) {
    const double slack = period / 2;
    start += period * std::ceil((std::max(begin - slack, -0.49) - start) / period);
    const double count = std::floor((std::min(end + slack, as_double(length) + 0.49) - start) / period);
    return {start, period, static_cast<int>(std::max(count, 0.0))};
}

}  // namespace

std::optional<CommonChirps> find_common_chirps(const Channel& reference, const Channel& candidate,
                                               const std::optional<Channel>& dry,
                                               std::optional<double> period_samples) {
    const auto played = dry ? find_train(*dry, Role::dry, period_samples) : std::nullopt;
    if (dry && !played && !period_samples) return std::nullopt;
    const auto expected = played && !period_samples ? played->period : period_samples;
    const Samples length = std::min(reference.signal->length(), candidate.signal->length());

    auto wanted = wet_train(reference, expected);
    if (!wanted && !period_samples) return std::nullopt;
    if (!wanted) wanted = Train{.period = *period_samples, .last_start = as_double(length)};
    const bool as_expected =
        expected && (period_samples || std::abs(wanted->period - *expected) * wanted->chirps < near_start * *expected);
    const double period = as_expected ? *expected : wanted->period;
    const auto given = wet_train(candidate, period).value_or(*wanted);

    const double dry_start = played ? snapped(played->first_start, 0, period) : 0;
    const double start = snapped(wanted->first_start, dry_start, period);
    auto windows = windows_between(start, period, std::max(wanted->first_start, given.first_start),
                                   std::min(wanted->last_start, given.last_start) + period, length);
    if (windows.count < least_chirps) return std::nullopt;

    if (played) {
        const auto chirps = windows_between(dry_start, played->period, played->first_start,
                                            played->last_start + played->period, dry->signal->length());
        const int first = round_to_int((windows.first_start - wanted->first_start) / period);
        if (chirps.count > 0) windows.levels = dry_levels(*dry->signal, chirps, first, windows.count);
    }
    return CommonChirps{std::move(windows), given.first_start - wanted->first_start};
}

}  // namespace tvm
