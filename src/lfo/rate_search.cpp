#include "lfo/rate_search.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/vector.hpp"
#include "lfo/fold.hpp"
#include "lfo/modulation_spectrum.hpp"

namespace tvm {
namespace {

constexpr int fine_knots = 16;
constexpr int coarse_knots = 6;
constexpr double resolved_cycles = 2.5;     // with fewer, a spectral line does not tell the rate
constexpr double least_fundamental = 0.02;  // of the strongest line's power
constexpr double least_depth = 0.008;       // 0.07 dB: above what lossy coding and rounding do

/// Rates of few cycles, at which the series matches itself one period later.
std::vector<double> slow_candidates(const Series& series) {
    constexpr int blocks = 160;
    constexpr double least_correlation = 0.3;
    const auto coarse = part_of(series, 0, series.frames(), (series.frames() + blocks - 1) / blocks);
    const int count = coarse.frames();
    const int features = coarse.features();
    const auto rows = [&](int first, int end) {
        return coarse.value.all().subspan(first * features, (end - first) * features);
    };
    Grid<double> running(count + 1, features);
    for (int i = 0; i < count; ++i) {
        for (int f = 0; f < features; ++f) running[i + 1][f] = running[i][f] + coarse.value[i][f];
    }
    // One minus the squared difference, over the motion that the two overlapping parts hold.
    const int longest = static_cast<int>(count / least_cycles) + 2;
    std::vector<double> likeness(count, -1.0);
    for (int lag = std::max(1, count / 6); lag <= std::min(longest + 1, count - 2); ++lag) {
        const auto early = rows(0, count - lag);
        const auto late = rows(lag, count);
        const double squares = energy(early) + energy(late);
        double motion = squares;
        for (int f = 0; f < features; ++f)
            motion -= (square(running[count - lag][f]) + square(running[count][f] - running[lag][f])) / (count - lag);
        likeness[lag] = 1 - (squares - 2 * dot(early, late)) / (std::max(motion, 0.0) + 1e-3 * squares + 1e-30);
    }
    std::vector<double> rates;
    for (int lag = count / 6 + 2; lag <= std::min(longest, count - 3); ++lag) {
        if (likeness[lag] < least_correlation || likeness[lag] < likeness[lag - 1] ||
            likeness[lag] <= likeness[lag + 1])
            continue;
        rates.push_back(count /
                        (coarse.span_s() * (lag + vertex_offset(likeness[lag - 1], likeness[lag], likeness[lag + 1]))));
    }
    return rates;
}

std::vector<double> candidates(const Series& series, const RateRange& range) {
    constexpr int most_lines = 8;
    const auto spectrum = modulation_spectrum(series);
    std::vector<double> rates;
    // Some band always moves at the LFO's own rate, so that line is never far below the strongest.
    double strongest = 0;
    for (int bin = 0; bin < size_of(spectrum.power); ++bin) {
        if (range.contains(bin * spectrum.step_hz)) strongest = std::max(strongest, spectrum.power[bin]);
    }
    for (const auto& line : lines_of(spectrum)) {
        if (size_of(rates) == most_lines || line.power < least_fundamental * strongest) break;
        if (range.contains(line.frequency_hz) && line.frequency_hz * series.span_s() >= resolved_cycles)
            rates.push_back(line.frequency_hz);
    }
    for (const double rate_hz : slow_candidates(series)) {
        const double power =
            spectrum.power[std::min(round_to_int(rate_hz / spectrum.step_hz), size_of(spectrum.power) - 1)];
        if (range.contains(rate_hz) && power >= least_fundamental * strongest) rates.push_back(rate_hz);
    }
    return rates;
}

/// What a fold explains beyond what it would of noise.
double explained_at(const Series& series, double rate_hz, int knots) {
    const double by_chance = as_double(knots - 1) * series.overlap / series.frames();
    return by_chance < 0.4
               ? std::max(0.0, (fold_at_rate(series, rate_hz, knots).share_explained() - by_chance) / (1 - by_chance))
               : 0;
}

/// Over a few cycles, a slow sweep past several notches can mimic repeats. One curve through the whole take then does
/// far better than a fold.
bool only_seems_to_repeat(const Series& series, double rate_hz) {
    constexpr int knots = 3 * fine_knots;
    constexpr double least_share = 0.6;
    return rate_hz * series.span_s() < 2 * resolved_cycles &&
           explained_at(series, rate_hz, knots) < least_share * explained_at(series, 0.9 / series.span_s(), knots);
}

/// Near a simple fraction of the frame rate, a fold deals the frames of a slow curve out into several copies of it.
bool interleaves_a_slow_curve(const Series& series, double rate_hz) {
    constexpr int most_copies = 8;
    constexpr double most_cycles = 4;
    for (int copies = 2; copies <= most_copies && rate_hz * series.span_s() > 2 * most_cycles; ++copies) {
        if (std::abs(wrap_centred(copies * rate_hz * series.step_s)) * series.frames() < most_cycles) return true;
    }
    return false;
}

/// Aliases can make several rates fold well. The true one gives the smoothest cycle, and the strongest line, which
/// comes first, does not lose to a faster rate that folds no better.
double best_folding(const Series& series, const std::vector<double>& rates, int knots) {
    constexpr double as_well = 0.9;
    std::vector<double> shares(rates.size());
    std::vector<double> scores(rates.size());
    parallel_for(size_of(rates), [&](int i) {
        shares[i] = fold_at_rate(series, rates[i], knots).share_explained();
        scores[i] = shares[i] + fold_at_rate(series, rates[i], coarse_knots).share_explained() / 2;
    });
    const auto best = std::ranges::max_element(scores) - scores.begin();
    return rates[0] < rates[best] && shares[0] > as_well * shares[best] ? rates[0] : rates[best];
}

/// A half, third or quarter of the rate, if a fold that is as fine in time explains much more there.
double lowest_repeating(const Series& series, double rate_hz, int knots, const RateRange& range) {
    constexpr double much_more = 1.35;
    const auto explained = [&](int divisor) { return explained_at(series, rate_hz / divisor, divisor * knots); };
    const double to_beat = much_more * explained(1) + 0.02;
    for (const int divisor : {2, 3, 4}) {
        const double lower_hz = rate_hz / divisor;
        if (to_beat < 1 && range.contains(lower_hz) && lower_hz * series.span_s() > least_cycles &&
            explained(divisor) > to_beat)
            return lowest_repeating(series, lower_hz, knots, range);
    }
    return rate_hz;
}

/// What repeats at a rate above the range also repeats at a fraction of it within.
bool is_faster_than(const RateRange& range, const Series& series, double rate_hz, int knots) {
    constexpr double as_well = 0.95;
    constexpr int most_times = 16;
    for (int times = 2; times <= most_times && times * rate_hz * series.step_s < 0.5; ++times) {
        if (!range.contains(times * rate_hz) &&
            explained_at(series, times * rate_hz, knots) > as_well * explained_at(series, rate_hz, knots))
            return true;
    }
    return false;
}

struct Variances {
    double mean_square = 0;
    double smooth_share = 0;  // what neighbouring frames have in common: motion, not noise
};

Variances variances_of(const Series& series) {
    double total = 1e-30;
    double weights = 1e-30;
    double common = 0;
    for (int frame = 0; frame + series.overlap < series.frames(); ++frame) {
        const auto value = series.value[frame];
        const auto weight = series.weight[frame];
        const auto later_value = series.value[frame + series.overlap];
        const auto later_weight = series.weight[frame + series.overlap];
        for (int f = 0; f < series.features(); ++f) {
            const float both = std::min(weight[f], later_weight[f]);
            total += both * (square(value[f]) + square(later_value[f])) / 2;
            common += both * value[f] * later_value[f];
            weights += both;
        }
    }
    return {total / weights, common / total};
}

RateSearch search_directly(const Series& series, const RateRange& range) {
    const double independent = as_double(series.frames()) / series.overlap;
    const int knots = std::clamp(static_cast<int>(independent / 3), 4, fine_knots);
    const double by_chance = (knots - 1) / independent;

    const auto rates = candidates(series, range);
    RateSearch found;
    const auto variances = variances_of(series);
    if (!rates.empty()) {
        double rough_hz = best_folding(series, rates, knots);
        // Half of the rate can win by being the more precise guess, and then explains no more than the rate does.
        if (rough_hz < rates[0] && range.contains(2 * rough_hz) &&
            explained_at(series, 2 * rough_hz, knots) > 0.95 * explained_at(series, rough_hz, knots))
            rough_hz *= 2;
        rough_hz = lowest_repeating(series, rough_hz, knots, range);
        const double reach_hz = std::min(0.2 / series.span_s(), 0.05 * rough_hz);
        found.rate_hz = minimise([&](double hz) { return -fold_at_rate(series, hz, knots).share_explained(); },
                                 rough_hz - reach_hz, rough_hz + reach_hz);
        found.explained =
            is_faster_than(range, series, found.rate_hz, knots) ? 0 : explained_at(series, found.rate_hz, knots);
        found.depth = std::sqrt(found.explained * variances.mean_square);
    }

    constexpr double times_chance = 3;       // the best of many rates folds noise this well
    constexpr double least_of_motion = 0.3;  // the rest may be a second LFO, or detail that the fold is too coarse for
    constexpr double least_of_slow = 0.5;
    const double detectable = times_chance * by_chance / (1 + times_chance * by_chance);
    const double slow = explained_at(series, 0.9 / series.span_s(), knots);

    const auto is_motion = [&](double share) {
        return share > detectable && share * variances.mean_square > square(least_depth);
    };
    const double to_beat = slow * (interleaves_a_slow_curve(series, found.rate_hz) ? 1 / least_of_slow : least_of_slow);
    if (is_motion(found.explained) && found.explained > least_of_motion * variances.smooth_share &&
        found.explained > to_beat) {
        found.kind = found.rate_hz * series.span_s() >= least_cycles && !only_seems_to_repeat(series, found.rate_hz)
                         ? Repeat::periodic
                         : Repeat::too_slow;
    } else if (is_motion(slow) && slow > least_of_slow * variances.smooth_share) {
        found.kind = Repeat::too_slow;
        found.depth = std::sqrt(slow * variances.mean_square);
    } else if (is_motion(variances.smooth_share) && variances.smooth_share > 4 / std::sqrt(independent)) {
        found.kind = Repeat::irregular;
        found.depth = std::sqrt(variances.smooth_share * variances.mean_square);
    } else {
        constexpr double audible_depth = 0.04;
        found.kind =
            detectable * variances.mean_square > square(audible_depth) ? Repeat::hidden_by_noise : Repeat::still;
    }
    return found;
}

}  // namespace

RateSearch search_rate(const Series& series, const RateRange& range) {
    constexpr int least_frames = 12;
    if (series.frames() < least_frames * series.overlap) return {Repeat::too_slow};
    // A long take is searched in an excerpt, where an analog LFO keeps its phase; and if that holds few cycles, in a
    // longer one with coarser steps.
    const int most_frames = 2048 * series.overlap;
    for (int merged = 1;; merged *= 4) {
        const int count = std::min(series.frames(), most_frames * merged);
        if (count == series.frames() && merged == 1) return search_directly(series, range);
        const int first = (series.frames() - count) / 2;
        const auto part = part_of(series, first, first + count, merged);
        const auto found = search_directly(part, range);
        const bool is_settled = found.kind == Repeat::periodic ? found.rate_hz * part.span_s() > 2 * resolved_cycles
                                                               : found.kind != Repeat::too_slow;
        if (is_settled || count == series.frames()) return found;
    }
}

}  // namespace tvm
