#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"
#include "report/answer.hpp"
#include "report/figures/figures.hpp"
#include "report/figures/timeline.hpp"

namespace tvm {
namespace {

constexpr Box upper_box{plot_left_pt, above_plot_pt, plot_right_pt, 142};
constexpr Box left_box{plot_left_pt, 202, 242, 322};
constexpr Box right_box{304, 202, plot_right_pt, 322};
constexpr Pen fit_pen{colours::ink, 0.8};
constexpr Pen track_pen{colours::sky, 3, Pen::Kind::dots};
constexpr Pen residual_pen{colours::blue, 1.6, Pen::Kind::dots};

double cycle_at(const std::vector<double>& cycle, double phase_deg) {
    const double place = wrap(phase_deg / 360) * size_of(cycle);
    const int step = static_cast<int>(place);
    return std::lerp(cycle[step % size_of(cycle)], cycle[(step + 1) % size_of(cycle)], place - step);
}

/// Lifts the pen where the track has a hole.
Points broken_at_gaps(const Points& points) {
    constexpr double usual_steps = 5;
    Points line;
    for (const auto& point : points) {
        const double longest_step = usual_steps * (points.back().x - points.front().x) / size_of(points);
        if (!line.empty() && point.x - line.back().x > longest_step) line.push_back({point.x, std::nan("")});
        line.push_back(point);
    }
    return line;
}

/// One LFO's fit is drawn from its cycle, so that it is smooth even where a fast LFO has few points.
Points fitted_points(const Measurement& measurement, const Timeline& timeline) {
    constexpr int steps = 800;
    const auto& lfo = measurement.lfos.front();
    if (measurement.lfos.size() > 1 || lfo.cycle.empty() || has_warning(measurement.warnings, "slow_second_lfo")) {
        return broken_at_gaps(timeline.shown(sweep_points(measurement, &SweepPoint::time_s, &SweepPoint::fitted)));
    }
    const auto& sweep = measurement.evidence.sweep;
    Points line;
    for (int i = 0; i <= steps; ++i) {
        const double time_s = timeline.axis().value_at(as_double(i) / steps);
        const auto& next = *std::ranges::lower_bound(sweep.begin(), sweep.end() - 1, time_s, {}, &SweepPoint::time_s);
        line.push_back({time_s, cycle_at(lfo.cycle, next.phase_deg + 360 * lfo.rate_hz * (time_s - next.time_s))});
    }
    return line;
}

void draw_track(Canvas& canvas, const Measurement& measurement, const Timeline& timeline) {
    Plot plot(canvas, upper_box, timeline.axis(), sweep_axis(measurement));
    plot.draw(timeline.shown(sweep_points(measurement, &SweepPoint::time_s, &SweepPoint::measured)), track_pen,
              "Measured");
    if (measurement.modulator == Modulator::envelope) {
        plot.draw(broken_at_gaps(timeline.shown(sweep_points(measurement, &SweepPoint::time_s, &SweepPoint::fitted))),
                  fit_pen, "From the input's level");
        plot.title("(a) Track");
    }
    if (measurement.lfos.empty()) return;
    plot.draw(fitted_points(measurement, timeline), fit_pen, "Fit");
    plot.title("(a) Track, LFO at " + rate_text(measurement.lfos.front()));
}

void draw_residual(Canvas& canvas, const Box& box, const Measurement& measurement, const Axis& axis,
                   double SweepPoint::*against) {
    constexpr double least_limit = 0.005;  // smaller ones would need longer numbers than there is room for
    Points residuals;
    std::vector<double> sizes;
    for (const auto& point : measurement.evidence.sweep) {
        residuals.push_back({point.*against, point.measured - point.fitted});
        sizes.push_back(std::abs(residuals.back().y));
    }
    const double limit = std::max(1.3 * quantile(sizes, 0.99), least_limit);
    const auto unit = words_for(measurement.sweep.value_or(Sweep{}).quantity).unit;
    Plot plot(canvas, box, axis, {fmt::format("Measured − fit ({})", unit), -limit, limit});
    plot.level(0, {colours::grey, 0.6});
    plot.draw(thinned(residuals), residual_pen);
    plot.title("(b) Residual");
}

Plot draw_cycle(Canvas& canvas, const Box& box, const Measurement& measurement) {
    Plot plot(canvas, box, phase_axis(), sweep_axis(measurement));
    const bool has_legend = measurement.evidence.tracks_are_folded;
    plot.draw(thinned(sweep_points(measurement, &SweepPoint::phase_deg, &SweepPoint::measured)), track_pen,
              has_legend ? "Measured" : "");
    const auto& cycle = measurement.lfos.front().cycle;
    Points line;
    for (int i = 0; !cycle.empty() && i <= size_of(cycle); ++i) {
        line.push_back({360.0 * i / size_of(cycle), cycle[i % size_of(cycle)]});
    }
    plot.draw(line, fit_pen, has_legend ? "Fit" : "");
    return plot;
}

/// A track from the averaged response has a phase, but no time.
Figure folded_figure(const Measurement& measurement) {
    constexpr Box lower_box{plot_left_pt, 202, plot_right_pt, 272};
    return {"lfo",
            "(a) The track in the response averaged over all cycles, since music or noise hid it in single frames, and "
            "the fitted LFO. (b) What the fit leaves.",
            lower_box.bottom + below_plot_pt, [=, &measurement](Canvas& canvas) {
                draw_cycle(canvas, upper_box, measurement)
                    .title("(a) Folded cycle, LFO at " + rate_text(measurement.lfos.front()));
                draw_residual(canvas, lower_box, measurement, phase_axis(), &SweepPoint::phase_deg);
            }};
}

Figure driven_figure(const Measurement& measurement, const Timeline& timeline) {
    constexpr Box lower_box{plot_left_pt, 202, plot_right_pt, 322};
    return {"lfo", "(a) The track, and what the input's level predicts of it. (b) Both against that level.",
            lower_box.bottom + below_plot_pt, [=, &measurement](Canvas& canvas) {
                draw_track(canvas, measurement, timeline);
                const auto measured = thinned(sweep_points(measurement, &SweepPoint::input_db, &SweepPoint::measured));
                auto law = thinned(sweep_points(measurement, &SweepPoint::input_db, &SweepPoint::fitted));
                std::ranges::sort(law, {}, &Point::x);
                Plot plot(canvas, lower_box, axis_around("Input level (dBFS)", law.front().x, law.back().x, false),
                          sweep_axis(measurement));
                plot.draw(measured, track_pen);
                plot.draw(law, fit_pen);
                plot.title("(b) Against the input");
            }};
}

}  // namespace

Figure lfo_figure(const Measurement& measurement) {
    const auto& sweep = measurement.evidence.sweep;
    if (sweep.size() < 2) return empty_figure("lfo", "No notch, peak, delay or gain was tracked.");
    const Axis whole{"Time (s)", sweep.front().time_s, sweep.back().time_s};
    const auto timeline = Timeline::zoomed(measurement, whole.low, whole.high);
    if (measurement.modulator == Modulator::envelope) return driven_figure(measurement, timeline);
    if (measurement.lfos.empty()) {
        return {"lfo", "What was tracked. No LFO could be fitted to it.", upper_box.bottom + below_plot_pt,
                [timeline, &measurement](Canvas& canvas) { draw_track(canvas, measurement, timeline); }};
    }
    if (measurement.evidence.tracks_are_folded) return folded_figure(measurement);
    return {"lfo",
            fmt::format("(a) The track and the fitted LFO over {}. (b) What the fit leaves of the whole track; up to "
                        "1 % of the points lie outside. (c) All cycles against the phase of the {}LFO.",
                        timeline.extent(), measurement.lfos.size() > 1 ? "first " : ""),
            right_box.bottom + below_plot_pt, [timeline, whole, &measurement](Canvas& canvas) {
                draw_track(canvas, measurement, timeline);
                draw_residual(canvas, left_box, measurement, whole, &SweepPoint::time_s);
                draw_cycle(canvas, right_box, measurement).title("(c) Folded cycle");
            }};
}

}  // namespace tvm
