#include <fmt/format.h>

#include <algorithm>

#include "report/figures/figures.hpp"
#include "report/figures/heat_map.hpp"

namespace tvm {
namespace {

constexpr double map_height_pt = 210;
constexpr double map_right_pt = plot_left_pt + 372;
constexpr double strip_height_pt = 62;
constexpr double strip_gap_pt = 10;
constexpr Pen strip_pen{colours::blue, 2.2, Pen::Kind::dots};
constexpr Pen overlay_pen{colours::white, 1.4, Pen::Kind::ringed_dots};

/// Single frames show little where music or noise covers the response, or where a cycle holds only a few of them.
bool is_clearer_folded(const Measurement& measurement) {
    constexpr double fewest_frames_a_cycle = 10;
    const auto& evidence = measurement.evidence;
    if (measurement.lfos.empty()) return false;
    if (evidence.tracks_are_folded) return true;
    const double frames_a_cycle = 1 / (measurement.lfos.front().rate_hz * evidence.spectrogram.step_s);
    return measurement.lfos.size() == 1 &&
           (!evidence.spectrogram.weight.empty() || frames_a_cycle < fewest_frames_a_cycle);
}

Timeline timeline_of(const Measurement& measurement) {
    if (is_clearer_folded(measurement)) return Timeline::folded(measurement.lfos.front());
    const auto& spectrogram = measurement.evidence.spectrogram;
    const auto [early, late] = std::ranges::minmax(spectrogram.bands, {}, &Band::passing_s);
    return Timeline::zoomed(measurement, spectrogram.time_s.front() + late.passing_s,
                            spectrogram.time_s.back() + early.passing_s);
}

Points notch_points(const Evidence& evidence, const Timeline& timeline) {
    Points shown;
    for (const auto& track : evidence.notch_tracks) {
        Points points;
        for (const auto& point : track) points.push_back({point.time_s, point.value});
        std::ranges::copy(timeline.shown(points), std::back_inserter(shown));
    }
    return thinned(shown);
}

}  // namespace

Figure response_figure(const Measurement& measurement) {
    const auto& evidence = measurement.evidence;
    if (evidence.spectrogram.frames() < 2 || evidence.spectrogram.bands.size() < 2) {
        return empty_figure("response", "No response could be measured.");
    }
    const auto timeline = timeline_of(measurement);
    const auto map = heat_map(evidence.spectrogram, timeline);
    const auto notches = notch_points(evidence, timeline);
    const auto sweep = timeline.shown(sweep_points(measurement, &SweepPoint::time_s, &SweepPoint::measured));
    const auto quantity = measurement.sweep.value_or(Sweep{}).quantity;

    // A delay or a gain has no place on the frequency axis, so it gets a strip above the map.
    const bool has_strip = !sweep.empty() && (quantity == Quantity::delay_ms || quantity == Quantity::gain_db);
    const double top = above_plot_pt + (has_strip ? strip_height_pt + strip_gap_pt : 0);
    const auto paint = [=, &measurement](Canvas& canvas) {
        Plot plot(canvas, {plot_left_pt, top, map_right_pt, top + map_height_pt}, timeline.axis(), map.frequency);
        plot.image(map.pixels);
        plot.colour_bar(map.level);
        plot.draw(notches, overlay_pen, has_strip ? "" : "Tracked notches");
        if (quantity == Quantity::peak_hz) plot.draw(sweep, overlay_pen, "Tracked peak");
        if (!has_strip) return;
        auto unlabelled = timeline.axis();
        unlabelled.label.clear();
        Plot strip(canvas, {plot_left_pt, above_plot_pt, map_right_pt, top - strip_gap_pt}, unlabelled,
                   sweep_axis(measurement));
        strip.draw(sweep, strip_pen, quantity == Quantity::delay_ms ? "Tracked delay" : "Tracked gain");
    };
    return {"response",
            fmt::format("The magnitude response over {}.{}", timeline.extent(),
                        map.has_gaps ? " Grey marks where the input gave nothing to measure." : ""),
            top + map_height_pt + below_plot_pt, paint};
}

}  // namespace tvm
