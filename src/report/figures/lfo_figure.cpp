#include <fmt/core.h>

#include <algorithm>

#include "core/statistics.hpp"
#include "report/answer.hpp"
#include "report/figures/figures.hpp"
#include "report/figures/timeline.hpp"

namespace tvm {
namespace {

constexpr Box track_box{plot_left_pt, above_plot_pt, plot_right_pt, 142};
constexpr Box residual_box{plot_left_pt, 202, 244, 322};
constexpr Box cycle_box{302, 202, plot_right_pt, 322};
constexpr Pen fit_pen{colours::vermilion, 1};
constexpr Pen cloud_pen{colours::sky, 1.8, Pen::Kind::dots};

/// The fit between the measured points too, read off its own folded cycle: a fast LFO has only a few points a cycle.
Points smooth_fit(const Measurement& measurement, const Axis& time) {
    constexpr int steps = 800;
    auto folded = sweep_points(measurement, &SweepPoint::phase_deg, &SweepPoint::fitted);
    std::ranges::sort(folded, {}, &Point::x);
    std::vector<double> phases_deg;
    std::vector<double> values;
    for (const auto& [phase_deg, value] : folded) {
        if (!phases_deg.empty() && phase_deg <= phases_deg.back()) continue;
        phases_deg.push_back(phase_deg);
        values.push_back(value);
    }
    const auto& sweep = measurement.evidence.sweep;
    Points line;
    for (int i = 0; i <= steps; ++i) {
        const double time_s = time.value_at(as_double(i) / steps);
        const auto& next = *std::ranges::lower_bound(sweep.begin(), sweep.end() - 1, time_s, {}, &SweepPoint::time_s);
        const double phase_deg = next.phase_deg + 360 * measurement.lfos.front().rate_hz * (time_s - next.time_s);
        line.push_back({time_s, interpolate(phases_deg, values, wrap(phase_deg, 360))});
    }
    return line;
}

void draw_track(Canvas& canvas, const Measurement& measurement, const Timeline& timeline) {
    Plot plot(canvas, track_box, timeline.axis(), sweep_axis(measurement));
    if (measurement.lfos.size() == 1) {
        plot.draw(smooth_fit(measurement, timeline.axis()), fit_pen, "Fit");
    } else if (!measurement.lfos.empty()) {
        plot.draw(timeline.shown(sweep_points(measurement, &SweepPoint::time_s, &SweepPoint::fitted)), fit_pen, "Fit");
    }
    plot.draw(timeline.shown(sweep_points(measurement, &SweepPoint::time_s, &SweepPoint::measured)), measured_pen,
              "Measured");
    if (measurement.lfos.empty()) return;
    plot.title(fmt::format("(a) {} at {}", measurement.evidence.tracks_are_folded ? "Averaged track" : "Track",
                           rate_text(measurement.lfos.front())));
}

void draw_residual(Canvas& canvas, const Measurement& measurement) {
    Points residuals;
    std::vector<double> sizes;
    for (const auto& point : measurement.evidence.sweep) {
        residuals.push_back({point.time_s, point.measured - point.fitted});
        sizes.push_back(std::abs(residuals.back().y));
    }
    const double limit = std::max(1.3 * quantile(sizes, 0.98), 1e-3);
    const auto unit = words_for(measurement.sweep.value_or(Sweep{}).quantity).unit;
    Plot plot(canvas, residual_box, {"Time (s)", residuals.front().x, residuals.back().x},
              {fmt::format("Measured − fit ({})", unit), -limit, limit});
    plot.draw(thinned(residuals), {colours::blue, 1.5, Pen::Kind::dots});
    plot.level(0, fit_pen);
    plot.title("(b) Residual");
}

void draw_cycle(Canvas& canvas, const Measurement& measurement) {
    Plot plot(canvas, cycle_box, phase_axis(), sweep_axis(measurement));
    plot.draw(thinned(sweep_points(measurement, &SweepPoint::phase_deg, &SweepPoint::measured)), cloud_pen);
    const auto& cycle = measurement.lfos.front().cycle;
    Points line;
    for (int i = 0; !cycle.empty() && i <= size_of(cycle); ++i) {
        line.push_back({360.0 * i / size_of(cycle), cycle[i % size_of(cycle)]});
    }
    plot.draw(line, {colours::ink, 0.9}, "Mean");
    plot.title("(c) Folded cycle");
}

}  // namespace

Figure lfo_figure(const Measurement& measurement) {
    const auto& sweep = measurement.evidence.sweep;
    if (sweep.size() < 2) return empty_figure("lfo", "No notch, peak, delay or gain was tracked.");
    const auto timeline = Timeline::zoomed(measurement, sweep.front().time_s, sweep.back().time_s);
    if (measurement.lfos.empty()) {
        return {"lfo", "What was tracked. No LFO could be fitted to it.", track_box.bottom + below_plot_pt,
                [timeline, &measurement](Canvas& canvas) { draw_track(canvas, measurement, timeline); }};
    }
    const auto extent = measurement.evidence.tracks_are_folded
                            ? "one cycle of the response averaged over the take, since single frames were too noisy"
                            : timeline.extent();
    return {"lfo",
            fmt::format("(a) The track and the fitted LFO over {}. (b) What the fit leaves of the whole track. "
                        "(c) The track against the phase of the {}LFO.",
                        extent, measurement.lfos.size() > 1 ? "first " : ""),
            cycle_box.bottom + below_plot_pt, [timeline, &measurement](Canvas& canvas) {
                draw_track(canvas, measurement, timeline);
                draw_residual(canvas, measurement);
                draw_cycle(canvas, measurement);
            }};
}

}  // namespace tvm
