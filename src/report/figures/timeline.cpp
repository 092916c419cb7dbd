#include "report/figures/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/statistics.hpp"
#include "report/answer.hpp"

namespace tvm {
namespace {

constexpr int most_dots = 1500;
constexpr double cycles_in_a_zoom = 4;
constexpr double most_legible_cycles = 16;  // a zoom may grow to these, to hold one cycle of a slower LFO
constexpr double worth_a_zoom = 1.5;        // a take that is only this much longer is shown whole

double zoom_length_s(const std::vector<MeasuredLfo>& lfos) {
    const auto [slow, fast] = std::ranges::minmax_element(lfos, {}, &MeasuredLfo::rate_hz);
    return std::clamp(1.25 / slow->rate_hz, cycles_in_a_zoom / fast->rate_hz,
                      std::max(most_legible_cycles / fast->rate_hz, 1 / lfos.front().rate_hz));
}

}  // namespace

Timeline Timeline::zoomed(const Measurement& measurement, double first_s, double last_s) {
    const double whole_s = std::max(last_s - first_s, 1e-3);
    const double length_s = measurement.lfos.empty() ? whole_s : zoom_length_s(measurement.lfos);
    if (whole_s <= worth_a_zoom * length_s) return {{"Time (s)", first_s, first_s + whole_s}, {}, "the whole take"};

    // The middle point of the track lies where there is data, even in a take with pauses.
    const auto& sweep = measurement.evidence.sweep;
    const double middle_s = sweep.empty() ? std::midpoint(first_s, last_s) : sweep[sweep.size() / 2].time_s;
    const double from_s = std::clamp(middle_s - length_s / 2, first_s, last_s - length_s);
    return {{"Time (s)", from_s, from_s + length_s},
            {},
            fmt::format("{:.1f} s from the middle of the {:.0f} s measured", length_s, whole_s)};
}

Timeline Timeline::folded(const MeasuredLfo& lfo) {
    auto axis = phase_axis();
    if (!lfo.phase_deg) axis.label = "LFO phase from the start of the take (°)";
    return {axis, Lfo{lfo.rate_hz, lfo.phase_deg.value_or(0)}, "one LFO cycle, averaged over the take"};
}

Points Timeline::shown(const Points& against_time) const {
    Points points;
    for (const auto& [time_s, value] : against_time) {
        if (axis_.contains(place_of(time_s))) points.push_back({place_of(time_s), value});
    }
    return thinned(points);
}

Points thinned(const Points& points) {
    Points few;
    for (const int i : spread_indices(size_of(points), most_dots)) few.push_back(points[i]);
    return few;
}

Points sweep_points(const Measurement& measurement, double SweepPoint::*x, double SweepPoint::*y) {
    Points points;
    for (const auto& point : measurement.evidence.sweep) points.push_back({point.*x, point.*y});
    return points;
}

Axis sweep_axis(const Measurement& measurement) {
    constexpr double wild_fraction = 0.01;
    const auto sweep = measurement.sweep.value_or(Sweep{});
    std::vector<double> values;
    for (const auto& point : measurement.evidence.sweep) values.push_back(point.measured);
    const auto words = words_for(sweep.quantity);
    const bool follows_log =
        measurement.lfos.empty() ? words.unit == "Hz" : measurement.lfos.front().scale == Scale::log;
    return axis_around(
        fmt::format("{} ({})", words.name, words.unit), std::min(sweep.min, quantile(values, wild_fraction)),
        std::max(sweep.max, quantile(values, 1 - wild_fraction)), follows_log && sweep.quantity != Quantity::gain_db);
}

}  // namespace tvm
