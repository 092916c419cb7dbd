#include <algorithm>

#include "report/figures/figures.hpp"
#include "report/plot/plot.hpp"

namespace tvm {

Figure distortion_figure(const Distortion& distortion) {
    constexpr double upper_pt = 190;
    constexpr double whole_pt = 310;
    if (distortion.steps.empty()) return empty_figure("distortion", "The ramp does not show the distortion.");
    Points seen;
    Points floor;
    Points gain;
    double lowest_db = strong_distortion_db;
    double highest_db = strong_distortion_db;
    for (const auto& step : distortion.steps) {
        seen.push_back({step.level_db, step.distortion_db.value_or(std::nan(""))});
        floor.push_back({step.level_db, step.floor_db});
        gain.push_back({step.level_db, step.gain_db});
        lowest_db = std::min(lowest_db, step.floor_db);
        highest_db = std::max(highest_db, step.distortion_db.value_or(step.floor_db));
    }
    const auto paint = [=](Canvas& canvas) {
        const auto level = axis_around("Peak level of the probe (dBFS)", gain.front().x, gain.back().x);
        Plot upper(canvas, {plot_left_pt, above_plot_pt, plot_right_pt, upper_pt - 10}, {"", level.low, level.high},
                   {"Distortion re output (dB)", lowest_db - 5, highest_db + 5});
        upper.draw({{level.low, strong_distortion_db}, {level.high, strong_distortion_db}},
                   {colours::vermilion, 0.8, Pen::Kind::dashed}, "Worth a network");
        upper.draw(floor, {colours::grey, 0.9}, "Floor");
        upper.draw(seen, {colours::blue, 1.2});
        upper.draw(seen, {colours::blue, 4, Pen::Kind::dots}, "Distortion");

        const auto [least, most] = std::ranges::minmax(gain, {}, &Point::y);
        Plot lower(canvas, {plot_left_pt, upper_pt, plot_right_pt, whole_pt - below_plot_pt}, level,
                   axis_around("Gain (dB)", std::min(least.y, -strong_compression_db),
                               std::max(most.y, strong_compression_db)));
        lower.draw(gain, {colours::blue, 1.2});
    };
    return {"distortion",
            "Distortion and gain as the level rises, against the quietest chirps. A level without a dot has no "
            "distortion above the floor, which noise and motion set.",
            whole_pt, paint};
}

}  // namespace tvm
