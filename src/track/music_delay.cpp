#include "track/music_delay.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "dsp/least_squares.hpp"

namespace tvm {
namespace {

constexpr int work_rate_hz = WorkPair::rate_hz;
constexpr int hop = 64;  // a window is two of these: 6 ms, in which a fast chorus moves four samples
constexpr int earliest_lag = -256;
constexpr int lags = 1280;           // up to 46 ms
constexpr float least_score = 0.3F;  // of a correlation that is more than chance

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
};

Whitened whiten(const WorkPair& music) {
    constexpr int order = 24;
    constexpr double floor = 1e-4;  // lifts nothing by more than 40 dB
    constexpr double least_direct_share = 0.1;
    const auto& dry = *music.dry;
    auto whitener = fit_filter(dry, dry, 1, order, floor);
    for (double& tap : whitener) tap = -tap;
    whitener.insert(whitener.begin(), 1);
    // Roll off the top octave, where a bucket brigade has nothing, and a moving delay decorrelates first.
    whitener.push_back(0);
    for (int k = order + 1; k > 0; --k) whitener[k] += whitener[k - 1];

    Whitened result{filtered(dry, whitener, 0), filtered(*music.wet, whitener, 0)};
    constexpr int reach = 5;
    const auto direct = filtered(result.dry, fit_filter(result.dry, result.echo, -reach, 2 * reach + 1, 1e-3), -reach);
    const bool has_direct_path = energy(direct) > least_direct_share * energy(result.echo);
    for (int n = 0; n < size_of(direct) && has_direct_path; ++n) result.echo[n] -= direct[n];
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

double lag_ms(double column) { return 1000 * (earliest_lag + lags - 1 - column) / work_rate_hz; }

/// The highest peaks of one window.
Track peaks_of(std::span<const float> scores, float sign, double time_s) {
    constexpr int most = 8;
    Track peaks;
    for (int c = 1; c + 1 < lags; ++c) {
        const float score = sign * scores[c];
        if (score < least_score || score <= sign * scores[c - 1] || score < sign * scores[c + 1]) continue;
        peaks.push_back({time_s, as_float(lag_ms(c + vertex_offset(scores[c - 1], scores[c], scores[c + 1]))), score});
    }
    std::ranges::stable_sort(peaks, std::greater{}, &TrackPoint::depth_db);
    peaks.resize(std::min(size_of(peaks), most));
    return peaks;
}

struct Candidate {
    DelayTrack track{.strongest = {.step_s = as_double(hop) / work_rate_hz, .overlap = 2}};
    double score = 0;
};

Candidate follow(const Grid<float>& scores, float sign, double first_time_s) {
    constexpr float step_cost = 0.025F;
    constexpr float jump_cost = 2.5F;
    const auto path = best_path(scores, sign, step_cost, jump_cost);
    Candidate candidate{.score = path.score};
    for (int row = 0; row < scores.rows(); ++row) {
        const double time_s = first_time_s + (row + 1.0) * hop / work_rate_hz;
        if (auto peaks = row % 4 == 0 ? peaks_of(scores[row], sign, time_s) : Track{}; !peaks.empty())
            candidate.track.peaks.push_back(std::move(peaks));
        const auto score = [&](int c) { return sign * scores[row][c]; };
        int column = std::clamp(path.columns[row], 3, lags - 4);
        for (int step = 0; step < 2; ++step)
            column += score(column + 1) > score(column) ? 1 : score(column - 1) > score(column) ? -1 : 0;
        if (score(column) < least_score) continue;
        candidate.track.strongest.points.push_back(
            {time_s, as_float(lag_ms(column + vertex_offset(score(column - 1), score(column), score(column + 1))))});
    }
    return candidate;
}

}  // namespace

std::vector<DelayTrack> track_delay(const WorkPair& music) {
    constexpr int windows_at_once = 1024;
    const int windows = size_of(*music.dry) / hop - 1;
    if (windows < 1) return {};
    const auto signals = whiten(music);
    std::vector<std::array<Candidate, 2>> parts((windows + windows_at_once - 1) / windows_at_once);
    parallel_chunks(windows, windows_at_once, [&](int first, int end) {
        const auto scores = correlate(signals, first, end - first);
        const double time_s = music.start_s + as_double(first) * hop / work_rate_hz;
        parts[first / windows_at_once] = {follow(scores, 1, time_s), follow(scores, -1, time_s)};
    });
    std::array<Candidate, 2> whole;
    for (auto& part : parts) {
        for (int sign = 0; sign < 2; ++sign) {
            auto& track = whole[sign].track;
            std::ranges::copy(part[sign].track.strongest.points, std::back_inserter(track.strongest.points));
            std::ranges::move(part[sign].track.peaks, std::back_inserter(track.peaks));
            whole[sign].score += part[sign].score;
        }
    }
    if (whole[1].score > whole[0].score) std::swap(whole[0], whole[1]);
    return {std::move(whole[0].track), std::move(whole[1].track)};
}

}  // namespace tvm
