#include "track/track.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/statistics.hpp"

namespace tvm {

double quantile_of(const Track& track, double fraction) {
    std::vector<double> values;
    for (const int i : spread_indices(size_of(track), 4096)) values.push_back(track[i].value);
    return quantile(values, fraction);
}

double value_at(const Track& track, double time_s) {
    const auto next = std::ranges::upper_bound(track, time_s, {}, &TrackPoint::time_s);
    if (next == track.begin()) return track.empty() ? 0 : next->value;
    if (next == track.end()) return track.back().value;
    return std::lerp(next[-1].value, next->value, (time_s - next[-1].time_s) / (next->time_s - next[-1].time_s));
}

}  // namespace tvm
