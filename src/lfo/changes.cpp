#include "lfo/changes.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "lfo/fold.hpp"
#include "lfo/rate_search.hpp"
#include "lfo/rhythm.hpp"

namespace tvm {
namespace {

constexpr int frames_of_a_part = 16;

/// Frames [first, end) as one cycle that repeats, or at a rate of 0 as one level.
struct Steady {
    int first = 0;
    int end = 0;
    bool is_plain = false;  // it does repeat, or stand still
    Rhythm rhythm;
    Fold cycle;
    std::vector<float> level;
    double total = 0;
    double residual = 0;  // as frames that it was not fitted to would have it
};

Steady fit_steady(const Series& series, int first, int end, const Series& part, const Rhythm& rhythm) {
    const int independent = part.frames() / series.overlap;
    const int knots = std::clamp(independent / 6, 4, 32);
    Steady steady{first, end, true, rhythm, fold(part, rhythm.cycles_at(part.time_s), knots)};
    for (int f = 0; f < series.features(); ++f) steady.level.push_back(series.value[first][f] - part.value[0][f]);
    steady.total = std::accumulate(steady.cycle.total.begin(), steady.cycle.total.end(), 1e-30);
    steady.residual = steady.total * (1 - steady.cycle.share_explained()) * independent /
                      std::max(independent - (rhythm.rate_hz > 0 ? knots : 1), 1);
    return steady;
}

Steady fit_steady(const Series& series, int first, int end, const Rhythm& rhythm) {
    return fit_steady(series, first, end, part_of(series, first, end), rhythm);
}

Steady find_steady(const Series& series, int first, int end, const RateRange& range) {
    constexpr double no_depth = 0.02;
    const auto part = part_of(series, first, end);
    const auto found = search_rate(part, range);
    const bool repeats = found.kind == Repeat::periodic;
    auto steady = fit_steady(series, first, end, part, {repeats ? follow_rhythm(part, found.rate_hz).rate_hz : 0});
    steady.is_plain = repeats || found.depth < no_depth;
    return steady;
}

double misfit_at(const Series& series, const Steady& steady, int frame) {
    const double cycles = steady.rhythm.cycles_at(series.time_s[frame]);
    double misfit = 0;
    for (int f = 0; f < series.features(); ++f)
        misfit +=
            series.weight[frame][f] * square(series.value[frame][f] - steady.level[f] - steady.cycle.at(cycles, f));
    return misfit;
}

/// What a change must win of the residual of `joint`: clearly more than noise, and enough to matter.
double least_win(const Steady& joint) { return std::max(0.15 * joint.residual, 0.003 * joint.total); }

/// The quick look: whether each quarter has the whole's cycle, and no moment stands out.
bool is_even(const Series& series, const Steady& whole) {
    constexpr int blocks = 16;
    constexpr double least_cycles_to_tell = 2;  // a pause in the middle repeats for fewer
    if (const double cycles = whole.rhythm.rate_hz * series.span_s(); cycles > 0 && cycles < least_cycles_to_tell)
        return false;
    std::vector<double> misfits(blocks);
    for (const int frame : spread_indices(series.frames(), 1024))
        misfits[Samples{frame} * blocks / series.frames()] +=
            misfit_at(series, whole, frame) * std::max(1.0, series.frames() / 1024.0);
    double residual = 0;
    for (int i = 0; i < 4; ++i)
        residual += fit_steady(series, i * series.frames() / 4, (i + 1) * series.frames() / 4, whole.rhythm).residual;
    return whole.is_plain && whole.residual - residual < least_win(whole) &&
           std::ranges::max(misfits) < 3 * median(misfits) + 0.01 * whole.total;
}

/// Gives each frame to the model that suits it, changing seldom, and fits each run afresh.
std::vector<Steady> share_out(const Series& series, const std::vector<Steady>& models, double change_cost,
                              const RateRange& range) {
    constexpr int most_runs = 24;
    Grid<float> misfits(series.frames(), size_of(models));
    parallel_chunks(series.frames(), 256, [&](int first, int end) {
        for (int frame = first; frame < end; ++frame) {
            for (int m = 0; m < size_of(models); ++m)
                misfits[frame][m] = as_float(misfit_at(series, models[m], frame) / change_cost);
        }
    });
    const auto owners = best_path(misfits, -1, 1, 1).columns;
    const int shortest = frames_of_a_part * series.overlap;
    std::vector<int> edges{0};
    for (int frame = shortest; frame + shortest < series.frames(); ++frame) {
        if (owners[frame] != owners[frame - 1] && frame - edges.back() >= shortest) edges.push_back(frame);
    }
    edges.push_back(series.frames());
    std::vector<Steady> runs(size_of(edges) > most_runs ? 0 : edges.size() - 1);
    parallel_for(size_of(runs), [&](int i) { runs[i] = find_steady(series, edges[i], edges[i + 1], range); });
    return runs;
}

/// The two as one, unless they are better apart. A phase that wanders is one too, if it does better than they do, or
/// their rates are as close as an analog LFO keeps its own.
std::optional<Steady> joined(const Series& series, const Steady& early, const Steady& late, const RateRange& range) {
    auto joint = find_steady(series, early.first, late.end, range);
    const double apart = early.residual + late.residual;
    if (joint.residual - apart < least_win(joint)) return joint;
    if (joint.rhythm.rate_hz == 0) return std::nullopt;
    const auto part = part_of(series, early.first, late.end);
    auto wandering = fit_steady(series, early.first, late.end, part, follow_rhythm(part, joint.rhythm.rate_hz));
    const bool are_close = std::abs(early.rhythm.rate_hz - late.rhythm.rate_hz) < analog_drift * joint.rhythm.rate_hz;
    if (wandering.residual - apart > (are_close ? least_win(wandering) : -0.1 * apart)) return std::nullopt;
    return wandering;
}

std::vector<Steady> join_alike(const Series& series, const std::vector<Steady>& runs, const RateRange& range) {
    std::vector<Steady> kept;
    for (const auto& run : runs) {
        auto joint = kept.empty() ? std::nullopt : joined(series, kept.back(), run, range);
        if (joint) kept.pop_back();
        kept.push_back(joint.value_or(run));
    }
    return kept;
}

}  // namespace

std::vector<double> find_changes(const Series& series, const RateRange& range, bool is_in_doubt) {
    constexpr int most_parts = 8;
    const int frames = series.frames();
    if (frames < 4 * frames_of_a_part * series.overlap) return {};
    const auto whole = find_steady(series, 0, frames, range);
    if (!is_in_doubt && is_even(series, whole)) return {};

    // Some half, quarter or eighth lies within each part that is long enough to be measured.
    std::vector<Steady> models(14);
    parallel_for(size_of(models), [&](int i) {
        const int parts = i < 2 ? 2 : i < 6 ? 4 : 8;
        const Samples part = i + 2 - parts;
        models[i] = find_steady(series, static_cast<int>(part * frames / parts),
                                static_cast<int>((part + 1) * frames / parts), range);
    });
    models.push_back(whole);
    std::erase_if(models, [](const Steady& model) { return !model.is_plain; });
    if (models.empty()) return {};
    double least_residual = whole.total;
    for (const auto& model : models)
        least_residual = std::min(least_residual, model.residual / (model.end - model.first));
    const double change_cost = 0.005 * whole.total + 4 * series.overlap * least_residual;
    for (int round = 0; round < 3 && size_of(models) > (round == 0 ? 0 : 1); ++round)
        models = join_alike(series, share_out(series, models, change_cost, range), range);

    std::vector<double> times_s;
    for (int i = 1; i < size_of(models) && size_of(models) <= most_parts; ++i)
        times_s.push_back(series.time_s[models[i].first]);
    return times_s;
}

}  // namespace tvm
