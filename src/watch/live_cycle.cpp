#include "watch/live_cycle.hpp"

#include <algorithm>
#include <array>

#include "core/grid.hpp"
#include "core/numbers.hpp"
#include "dsp/fft.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

constexpr double most_mismatch = 0.25;
constexpr double most_rate_error = 0.004;
constexpr double least_motion = 0.01;  // of the gain, as a root mean square
constexpr int reach_of_a_frame = 3;    // interpolation reads this far beyond it

/// What of five values in a row is no smooth curve, scaled so that white noise keeps its power.
float roughness_of(float a, float b, float c, float d, float e) { return square(a - 4 * b + 6 * c - 4 * d + e) / 70; }

/// Frames [first, end), counted back from the newest.
struct Ages {
    int first = 0;
    int end = 0;

    int count() const { return end - first; }
};

/// The history, with each feature in units of its roughness. What is noisy, or too fast for the chirps, counts little.
class Past {
public:
    explicit Past(const FeatureHistory& history) : rows_(size_of(history), size_of(history.front())) {
        const int recent = std::min(frames(), 48);
        double power = 1e-30;
        for (int age = 0; age < recent; ++age) power += 2 * energy(history[age]) / (recent * rows_.columns());
        std::vector<float> scales;
        for (int f = 0; f < rows_.columns(); ++f) {
            double rough = 0;
            for (int age = 4; age < recent; ++age) {
                rough += roughness_of(history[age - 4][f], history[age - 3][f], history[age - 2][f],
                                      history[age - 1][f], history[age][f]);
            }
            scales.push_back(as_float(1 / std::sqrt(rough / recent + square(least_motion) * power)));
        }
        least_variance_ = square(least_motion) * power * energy(scales);
        for (int age = 0; age < frames(); ++age)
            std::ranges::transform(history[age], scales, rows_[age].begin(), std::multiplies());
    }

    int frames() const { return rows_.rows(); }
    bool reaches(double lag, int window) const { return lag + window + reach_of_a_frame < frames(); }
    bool moves(Ages ages) const { return variance(ages) > least_variance_; }

    /// For one frame, summed over the features. A long stretch is sampled, here and below.
    double variance(Ages ages) const {
        std::vector<float> sums(rows_.columns());
        double squares = 0;
        int count = 0;
        for (int age = ages.first; age < ages.end; age += stride_of(ages), ++count) {
            for (int f = 0; f < rows_.columns(); ++f) sums[f] += rows_[age][f] - rows_[ages.first][f];
            squares += difference(age, ages.first);
        }
        return squares / count - energy(sums) / square(count);
    }

    /// 0 if the newest frames equal those `lag` earlier, and about 1 if they are unrelated or nothing moves.
    double mismatch(double lag, int window) const {
        const int whole = static_cast<int>(lag);
        const double motion = variance({0, window}) + variance({whole, whole + window});
        return motion > 2 * least_variance_ ? misfit(lag, {0, window}) / motion : 1;
    }

    /// The lag within `reach` of `near` at which these frames repeat best.
    double best_lag(double near, double reach, Ages ages) const {
        const double longest = frames() - ages.end - reach_of_a_frame;
        return minimise([&](double lag) { return misfit(lag, ages); }, std::max(1.0, std::min(near, longest) - reach),
                        std::min(near + reach, longest));
    }

    struct Timing {
        double steepness = 1e-30;  // the sum of the squared slopes, by which a lag is told
        double doubt = 0;

        double std_error() const { return std::sqrt(doubt) / steepness; }
    };

    Timing timing(double cycle, Ages ages) const {
        const int step = std::max(1, static_cast<int>(cycle / 40));
        Timing timing;
        for (int age = std::max(ages.first, 2); age < ages.end && age + step + 2 < frames(); ++age) {
            const int later = std::max(age - step, 0);
            const double slope = difference(later, age + step) / square(age + step - later);
            double rough = 0;
            for (int f = 0; f < rows_.columns(); ++f) {
                rough += roughness_of(rows_[age - 2][f], rows_[age - 1][f], rows_[age][f], rows_[age + 1][f],
                                      rows_[age + 2][f]);
            }
            timing.steepness += slope;
            timing.doubt += slope * rough;
        }
        return timing;
    }

    /// Of the newest `count` frames, at one cycle in `length` of them.
    double line_power(double length, int count) const {
        Spectrum sums(rows_.columns());
        Complex mean_turn = 0;
        const auto turn_at = [&](int age) { return std::polar(1.0F, as_float(two_pi * wrap(age / length))); };
        for (int age = 0; age < count; ++age) mean_turn += turn_at(age) / as_float(count);
        for (int age = 0; age < count; ++age) {
            const Complex turn = turn_at(age) - mean_turn;
            for (int f = 0; f < rows_.columns(); ++f) sums[f] += turn * rows_[age][f];
        }
        double power = 0;
        for (const Complex sum : sums) power += std::norm(sum);
        return power;
    }

private:
    static int stride_of(Ages ages) { return 1 + ages.count() / 100; }

    double difference(int age, int other) const {
        double total = 0;
        for (int f = 0; f < rows_.columns(); ++f) total += square(rows_[age][f] - rows_[other][f]);
        return total;
    }

    /// The mean squared difference of a frame from the past, which a cubic interpolates.
    double misfit(double lag, Ages ages) const {
        const int whole = static_cast<int>(lag);
        const float x = as_float(lag - whole);
        const std::array taps{-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2,
                              (x + 1) * x * (x - 1) / 6};
        std::vector<float> rest(rows_.columns());
        double total = 0;
        int count = 0;
        for (int age = ages.first; age < ages.end; age += stride_of(ages), ++count) {
            const int then = age + whole;
            for (int f = 0; f < rows_.columns(); ++f) {
                rest[f] = rows_[age][f] - taps[0] * rows_[then - 1][f] - taps[1] * rows_[then][f] -
                          taps[2] * rows_[then + 1][f] - taps[3] * rows_[then + 2][f];
            }
            total += energy(rest);
        }
        return total / count;
    }

    Grid<float> rows_;
    double least_variance_ = 0;
};

/// Over half a cycle, so that it holds a turn of the sweep.
int window_for(double lag, int least_window) { return std::max(least_window, round_to_int(0.6 * lag)); }

std::optional<double> shortest_repeat(const Past& past, int least_window) {
    constexpr double promising = 0.6;
    std::array<double, 2> before{};
    for (double lag = 1, last = 1; past.reaches(lag, window_for(lag, least_window));) {
        const double now = past.mismatch(lag, window_for(lag, least_window));
        if (before[1] < before[0] && before[1] <= now && before[1] < promising) {
            const int window = window_for(last, least_window);
            const double found = past.best_lag(last, lag - last, {0, window});
            if (past.mismatch(found, window) < most_mismatch) return found;
        }
        before = {before[1], now};
        last = lag;
        lag += std::floor(1 + lag / 100);
    }
    return std::nullopt;
}

/// A fast LFO may meet the chirps at the same phases only after several cycles.
int cycles_in(const Past& past, double lag, int window) {
    constexpr double least_fundamental = 0.08;
    constexpr int most_cycles = 16;
    const int count = round_to_int(lag * std::floor(1 + window / lag));
    std::vector<double> powers{past.line_power(lag, count)};
    for (int cycles = 2; cycles <= most_cycles && 2 * cycles < lag; ++cycles)
        powers.push_back(past.line_power(lag / cycles, count));
    const auto strongest = std::ranges::max_element(powers);
    return powers[0] < least_fundamental * *strongest ? static_cast<int>(strongest - powers.begin()) + 1 : 1;
}

double reach_around(double cycle) { return std::min(1 + cycle / 50, cycle / 4); }

/// Whether the newer and the older half of the window both tell the lag, and tell the same.
bool holds_still(const Past& past, double lag, double cycle, int window) {
    constexpr double least_share = 0.05;
    const Ages newer{0, window / 2};
    const Ages older{window / 2, window};
    const auto [flatter, steeper] =
        std::minmax({past.timing(cycle, newer).steepness, past.timing(cycle, older).steepness});
    const double slide =
        past.best_lag(lag, reach_around(cycle), newer) - past.best_lag(lag, reach_around(cycle), older);
    return flatter > least_share * steeper && std::abs(slide) < most_rate_error * window;
}

/// Looks back over more and more cycles, until the length of one is known well.
std::optional<LiveCycle> timed_cycle(const Past& past, double lag, int cycles, int window,
                                     std::optional<double> before) {
    constexpr double good_enough = 3e-4;
    constexpr int most_frames = 200;
    if (!past.reaches(lag, window)) return std::nullopt;
    const double std_error = past.timing(lag / cycles, {0, window}).std_error();
    std::optional<LiveCycle> found;
    for (double cycle = lag / cycles; past.reaches(cycles * cycle, window); cycles += (cycles + 1) / 2) {
        lag = past.best_lag(cycles * cycle, reach_around(cycle), {0, window});
        // A longer look must agree with the shorter, or it reaches back to before a knob was turned.
        if (past.mismatch(lag, window) > most_mismatch ||
            (found && std::abs(lag / cycles - cycle) > 2 * std_error / (cycles / 1.5)))
            break;
        cycle = lag / cycles;
        if (std_error < most_rate_error * lag) {
            const bool is_as_before = before && std::abs(cycle / *before - 1) < most_rate_error / 2;
            if (is_as_before || holds_still(past, lag, cycle, window))
                found = {cycle, round_to_int(lag) + window};
            else
                break;
        }
        if (std_error < good_enough * lag || (found && lag > most_frames)) break;
    }
    return found;
}

}  // namespace

LiveMotion find_live_cycle(const FeatureHistory& history, double step_s, std::optional<double> before) {
    constexpr double least_window_s = 0.5;
    constexpr double at_rest_s = 3;
    const int least_window = std::max(16, round_to_int(least_window_s / step_s));
    if (size_of(history) < least_window || history.front().empty()) return {.moves = true};
    const Past past(history);
    const auto lag = shortest_repeat(past, least_window);
    const auto last = [&](int count) { return Ages{0, std::min(past.frames(), count)}; };
    const bool may_hold_silence = past.frames() < 4 * least_window;  // from before the first chirp came back
    const bool is_fast =
        may_hold_silence || past.variance(last(least_window)) > past.variance(last(3 * least_window)) / 2;
    if (!lag) return {past.moves(last(std::max(least_window, round_to_int(at_rest_s / step_s)))), is_fast};

    const int window = window_for(*lag, least_window);
    const int cycles = cycles_in(past, *lag, window);
    auto cycle = timed_cycle(past, *lag, cycles, window, before);
    // A square shows its time only in its jumps, and each half of the window needs one.
    if (!cycle && *lag > window) cycle = timed_cycle(past, *lag, cycles, round_to_int(*lag), before);
    return {true, is_fast, cycle};
}

}  // namespace tvm
