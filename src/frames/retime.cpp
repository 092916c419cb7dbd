#include "frames/retime.hpp"

#include <algorithm>

#include "lfo/fold.hpp"
#include "lfo/rate_search.hpp"
#include "lfo/rhythm.hpp"

namespace tvm {
namespace {

constexpr double longest_loss_s = 0.4;
constexpr double clearly_better = 0.6;

/// The least misfit of the frames beside a dropout decides its length.
void settle_loss(Dropout& dropout, const ChirpTake& take, const Series& features, const Fold& cycle,
                 const Rhythm& rhythm, int first, int end, double direction) {
    const double rate_hz = rhythm.rate_hz;
    const double sample_rate_hz = take.wet.signal->sample_rate_hz();
    const auto misfit = [&](double lost_samples) {
        std::vector<double> cycles(features.time_s.begin() + first, features.time_s.begin() + end);
        for (double& time : cycles)
            time = rate_hz * (time + direction * (lost_samples - dropout.lost_samples) / sample_rate_hz);
        return match_phase(features, cycle, first, cycles).misfit;
    };
    if (!dropout.lacks_periods && dropout.lost_samples >= 0) return;
    std::vector<double> losses{0};  // the playback may have paused, while the recording went on
    const double reach = std::min(longest_loss_s, 0.5 / rate_hz) * sample_rate_hz;
    for (int periods = 1; dropout.lacks_periods && periods * take.wet.period < reach; ++periods) {
        losses.insert(losses.end(), {dropout.lost_samples + periods * take.wet.period,
                                     dropout.lost_samples - periods * take.wet.period});
    }
    const double best = std::ranges::min(losses, {}, misfit);
    // The known side's own phase is uncertain at its end, by about this much.
    const double doubt_cycles = 2 * rhythm.rate_std_error_hz * features.span_s() + 1e-3;
    const auto is_resolved = [&](double samples) {
        return std::abs(samples) / sample_rate_hz * rate_hz > doubt_cycles;
    };
    if (is_resolved(best - dropout.lost_samples) && misfit(best) < clearly_better * misfit(dropout.lost_samples))
        dropout.lost_samples = best;
    if (is_resolved(take.wet.period / 4)) dropout.lacks_periods = false;
}

}  // namespace

void retime(ChirpTake& take, Series& features) {
    constexpr int most_dropouts = 200;
    constexpr double cycles_to_learn_from = 2;
    if (size_of(take.dropouts) > most_dropouts) return;

    std::vector<int> edges{0};  // stretch i lies between dropouts i - 1 and i
    for (const auto& dropout : take.dropouts)
        edges.push_back(
            static_cast<int>(std::ranges::upper_bound(take.starts, dropout.position) - take.starts.begin()));
    edges.push_back(features.frames());
    int longest = 0;
    for (int i = 1; i + 1 < size_of(edges); ++i)
        longest = edges[i + 1] - edges[i] > edges[longest + 1] - edges[longest] ? i : longest;

    const auto settle = [&](int dropout, int direction) {
        // Learn the cycle from what is settled next to the dropout, and try it on the other side.
        constexpr int most_frames = 2048;
        const int edge = edges[dropout + 1];
        const auto known = direction > 0 ? part_of(features, std::max(edges[longest], edge - most_frames), edge)
                                         : part_of(features, edge, std::min(features.frames(), edge + most_frames));
        const auto found = search_rate(known);
        if (found.kind != Repeat::periodic || found.rate_hz * known.span_s() < cycles_to_learn_from) return;
        const int reach = std::max(64, round_to_int(1 / (found.rate_hz * features.step_s)));
        const int first = direction > 0 ? edge : std::max(edges[dropout], edge - reach);
        const int end = direction > 0 ? std::min(edges[dropout + 2], edge + reach) : edge;
        if (end - first < 8) return;
        const auto rhythm = follow_rhythm(known, found.rate_hz);
        const auto cycle = fold_at_rate(known, rhythm.rate_hz, std::clamp(known.frames() / 6, 8, 48));
        settle_loss(take.dropouts[dropout], take, features, cycle, rhythm, first, end, direction);
        features.time_s = take.times_s();
    };
    for (int dropout = longest; dropout < size_of(take.dropouts); ++dropout) settle(dropout, 1);
    for (int dropout = longest - 1; dropout >= 0; --dropout) settle(dropout, -1);
}

}  // namespace tvm
