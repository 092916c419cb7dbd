#include "track/music_delay.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/resample.hpp"

namespace tvm {
namespace {

constexpr int work_rate_hz = 22'050;
constexpr int hop = 64;  // a window is two of these: 6 ms, in which a fast chorus moves four samples
constexpr int earliest_lag = -256;
constexpr int lags = 1280;  // up to 46 ms

using Samples32 = std::vector<float>;

/// out[n] = sum of taps[k] * in[n - first_lag - k]
TVM_VECTORISED Samples32 filtered(const Samples32& in, const std::vector<double>& taps, int first_lag) {
    Samples32 out(in.size());
    for (int k = 0; k < size_of(taps); ++k) {
        const int lag = first_lag + k;
        const float tap = as_float(taps[k]);
        for (int n = std::max(lag, 0); n < size_of(in) + std::min(lag, 0); ++n) out[n] += tap * in[n - lag];
    }
    return out;
}

double correlation_at(const Samples32& late, const Samples32& early, int lag) {
    const int count = std::max(0, size_of(late) - std::abs(lag));
    return dot(std::span(late).last(size_of(late) - std::max(lag, 0)).first(count),
               std::span(early).subspan(std::max(-lag, 0), count));
}

/// The Wiener filter from `in` to `out`, over `count` lags from `first_lag`.
std::vector<double> fit_filter(const Samples32& in, const Samples32& out, int first_lag, int count, double ridge) {
    Grid<double> gram(count, count);
    std::vector<double> right(count);
    for (int k = 0; k < count; ++k) {
        const double product = correlation_at(in, in, k);
        for (int i = k; i < count; ++i) gram[i][i - k] = product;
        right[k] = correlation_at(out, in, first_lag + k);
    }
    return solve(gram, right, ridge);
}

struct Whitened {
    Samples32 dry;
    Samples32 echo;  // the wet signal without its direct path
    bool has_direct_path = false;
};

Whitened whiten(const MusicTake& take) {
    constexpr int order = 24;
    constexpr double floor = 1e-4;  // lifts nothing by more than 40 dB
    constexpr double least_direct_share = 0.1;
    const auto at_work_rate = [&](const Signal& signal) {
        auto samples = resample(signal.excerpt(take.begin, take.end - take.begin),
                                as_double(work_rate_hz) / signal.sample_rate_hz());
        const float dc = as_float(sum(samples) / size_of(samples));
        const float peak = peak_of(samples) + 1e-30F;
        for (float& sample : samples) sample = (sample - dc) / peak;
        return samples;
    };
    const auto dry = at_work_rate(*take.dry);
    auto whitener = fit_filter(dry, dry, 1, order, floor);
    for (double& tap : whitener) tap = -tap;
    whitener.insert(whitener.begin(), 1);
    // Roll off the top octave, where a bucket brigade has nothing, and a moving delay decorrelates first.
    whitener.push_back(0);
    for (int k = order + 1; k > 0; --k) whitener[k] += whitener[k - 1];

    Whitened result{filtered(dry, whitener, 0), filtered(at_work_rate(*take.wet), whitener, 0)};
    constexpr int reach = 5;
    const auto direct = filtered(result.dry, fit_filter(result.dry, result.echo, -reach, 2 * reach + 1, 1e-3), -reach);
    result.has_direct_path = energy(direct) > least_direct_share * energy(result.echo);
    for (int n = 0; n < size_of(direct) && result.has_direct_path; ++n) result.echo[n] -= direct[n];
    return result;
}

/// Column c holds the lag earliest_lag + lags - 1 - c, so that the dry samples run forward with it.
TVM_VECTORISED Grid<float> correlate(const Whitened& signals, int first_window, int windows) {
    const int from = first_window * hop - (earliest_lag + lags - 1);
    Samples32 dry((windows + 1) * hop + lags);
    for (int n = std::max(0, -from); n < std::min(size_of(dry), size_of(signals.dry) - from); ++n)
        dry[n] = signals.dry[from + n];
    Samples32 dry_scale(dry.size());
    const double quiet = 0.02 * 2 * hop / size_of(signals.dry);
    const double dry_floor = quiet * energy(signals.dry) + 1e-30;
    const double echo_floor = quiet * energy(signals.echo) + 1e-30;
    double running = energy(std::span(dry).first(2 * hop));
    for (int n = 0; n + 2 * hop < size_of(dry); ++n) {
        dry_scale[n] = as_float(1 / std::sqrt(std::max(running, 0.0) + dry_floor));
        running += square(double{dry[n + 2 * hop]}) - square(double{dry[n]});
    }

    Grid<float> scores(windows, lags);
    std::array<float, lags> previous{};
    for (int block = 0; block <= windows; ++block) {
        std::array<float, lags> sums{};
        const float* const echo = &signals.echo[(first_window + block) * hop];
        for (int n = 0; n < hop; n += 4) {
            const float* const x = &dry[block * hop + n];
#pragma omp simd
            for (int c = 0; c < lags; ++c)
                sums[c] += echo[n] * x[c] + echo[n + 1] * x[c + 1] + echo[n + 2] * x[c + 2] + echo[n + 3] * x[c + 3];
        }
        if (block > 0) {
            const float scale = as_float(1 / std::sqrt(energy(std::span(echo - hop, 2 * hop)) + echo_floor));
            for (int c = 0; c < lags; ++c)
                scores[block - 1][c] = (previous[c] + sums[c]) * scale * dry_scale[(block - 1) * hop + c];
        }
        previous = sums;
    }
    return scores;
}

struct Candidate {
    Track points;
    double score = 0;

    double repeat_score = 0;  // at twice the lag
};

Candidate follow(const Grid<float>& scores, float sign, double first_time_s) {
    constexpr float step_cost = 0.025F;
    constexpr float jump_cost = 2.5F;
    constexpr float least_score = 0.3F;
    const auto path = best_path(scores, sign, step_cost, jump_cost);
    Candidate candidate{.score = path.score};
    const auto lag_of = [](double column) { return earliest_lag + lags - 1 - column; };
    for (int row = 0; row < scores.rows(); ++row) {
        const auto score = [&](int c) { return sign * scores[row][c]; };
        int column = std::clamp(path.columns[row], 3, lags - 4);
        for (int step = 0; step < 2; ++step)
            column += score(column + 1) > score(column) ? 1 : score(column - 1) > score(column) ? -1 : 0;
        if (score(column) < least_score) continue;
        const double lag = lag_of(column + vertex_offset(score(column - 1), score(column), score(column + 1)));
        candidate.points.push_back(
            {first_time_s + (row + 1.0) * hop / work_rate_hz, as_float(1000 * lag / work_rate_hz)});

        if (const int twice = round_to_int(lag_of(2 * lag)); twice >= 0 && twice < lags)
            candidate.repeat_score += score(twice);
    }
    return candidate;
}

/// The points of `late` that lie at twice the delay of `early`. Negative feedback returns an echo with the other sign.
int count_round_trips(const Track& early, const Track& late) {
    constexpr double tolerance = 0.08;
    int count = 0;
    for (auto first = early.begin(); const auto& point : late) {
        while (first != early.end() && first->time_s < point.time_s) ++first;
        if (first != early.end() && std::abs(point.value / (2 * first->value) - 1) < tolerance) ++count;
    }
    return count;
}

/// The pitch of a note correlates about as well with either sign. An echo has one, unless it is fed back.
const Candidate* echo_among(const std::array<Candidate, 2>& signs) {
    constexpr double least_lead = 0.42;
    for (int sign = 0; sign < 2; ++sign) {
        const auto& own = signs[sign];
        const auto& other = signs[1 - sign];
        if (own.score - other.score >= least_lead * own.score ||
            3 * count_round_trips(own.points, other.points) > size_of(other.points))
            return &own;
    }
    return nullptr;
}

}  // namespace

std::optional<DelayTrack> track_delay(const MusicTake& take) {
    constexpr int windows_at_once = 1024;
    constexpr double least_found = 0.25;
    constexpr double least_swing_ms = 0.15;
    constexpr double least_delay_ms = 0.8;  // a phaser delays a guitar's treble by less
    constexpr double fed_back_score = 0.15;
    const auto signals = whiten(take);
    const int windows = size_of(signals.dry) / hop - 1;
    if (windows < 1) return std::nullopt;
    std::vector<std::array<Candidate, 2>> parts((windows + windows_at_once - 1) / windows_at_once);
    parallel_chunks(windows, windows_at_once, [&](int first, int end) {
        const auto scores = correlate(signals, first, end - first);
        const double time_s =
            as_double(take.begin) / take.wet->sample_rate_hz() + as_double(first) * hop / work_rate_hz;
        parts[first / windows_at_once] = {follow(scores, 1, time_s), follow(scores, -1, time_s)};
    });
    std::array<Candidate, 2> whole;
    for (const auto& part : parts) {
        for (int sign = 0; sign < 2; ++sign) {
            whole[sign].points.insert(whole[sign].points.end(), part[sign].points.begin(), part[sign].points.end());
            whole[sign].score += part[sign].score;
            whole[sign].repeat_score += part[sign].repeat_score;
        }
    }
    const auto* const echo = echo_among(whole);
    if (echo == nullptr) return std::nullopt;
    DelayTrack track{.points = echo->points,
                     .step_s = as_double(hop) / work_rate_hz,
                     .overlap = 2,
                     .has_direct_path = signals.has_direct_path,
                     .is_fed_back = std::abs(echo->repeat_score) > fed_back_score * size_of(echo->points)};
    std::vector<double> delays_ms;
    for (const auto& point : track.points) delays_ms.push_back(point.value);
    const double longest_ms = quantile(delays_ms, 0.85);
    if (size_of(delays_ms) < least_found * windows || longest_ms - quantile(delays_ms, 0.15) < least_swing_ms)
        return std::nullopt;
    if (track.has_direct_path && longest_ms < least_delay_ms) return std::nullopt;
    return track;
}

}  // namespace tvm
