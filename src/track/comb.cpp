#include "track/comb.hpp"

#include <algorithm>

#include "core/statistics.hpp"

namespace tvm {

std::optional<DelayTrack> delay_of_comb(const FoldedExtrema& notches) {
    constexpr double evenness = 1.22;  // twelve all-pass stages space their first three notches by 1.25 to 1
    DelayTrack track{.has_direct_path = true};
    int telling = 0;
    for (int group = 0; group < size_of(notches.in_groups); ++group) {
        const auto& found = notches.in_groups[group];
        if (found.size() < 3) continue;
        ++telling;
        std::vector<double> spacings_hz;
        for (int i = 1; i < size_of(found); ++i)
            spacings_hz.push_back(std::exp(found[i].log_hz) - std::exp(found[i - 1].log_hz));
        const double usual_hz = quantile(spacings_hz, 0.4);
        std::erase_if(spacings_hz, [&](double hz) { return std::abs(hz / usual_hz - 1) > evenness - 1; });
        if (4 * spacings_hz.size() < 3 * (found.size() - 1)) continue;
        const double delay_s = 1 / mean(spacings_hz);
        track.points.push_back(
            {notches.time_s[group] + found[found.size() / 2].passing_s + delay_s / 2, as_float(1000 * delay_s)});
    }
    std::ranges::sort(track.points, {}, &TrackPoint::time_s);
    const bool is_comb = 3 * telling > size_of(notches.in_groups) && 2 * size_of(track.points) > telling;
    return is_comb ? std::optional(track) : std::nullopt;
}

}  // namespace tvm
