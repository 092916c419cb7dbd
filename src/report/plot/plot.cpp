#include "report/plot/plot.hpp"

#include <algorithm>
#include <numeric>

#include "core/numbers.hpp"

namespace tvm {
namespace {

constexpr Pen frame_pen{colours::ink, 0.6};
constexpr Pen grid_pen{colours::grid, 0.5};
constexpr double heading_rise_pt = 10;

double length_of(const Tick& tick) { return tick.text.empty() ? 1.8 : 3.5; }

}  // namespace

Plot::Plot(Canvas& canvas, const Box& box, Axis x, Axis y)
    : canvas_(canvas), box_(box), x_(std::move(x)), y_(std::move(y)), legend_left_(box.right) {
    draw_x_axis();
    draw_y_axis(y_, box_.left, -1);
    canvas_.outline(box_, frame_pen);
}

Plot::Plot(Canvas& canvas, double figure_height_pt, Axis x, Axis y)
    : Plot(canvas, {plot_left_pt, above_plot_pt, plot_right_pt, figure_height_pt - below_plot_pt}, std::move(x),
           std::move(y)) {}

void Plot::draw_x_axis() {
    constexpr double room_for_a_number_pt = 38;
    for (const auto& tick : ticks_of(x_, round_to_int(box_.width() / room_for_a_number_pt))) {
        const double at = std::lerp(box_.left, box_.right, x_.fraction_of(tick.value));
        canvas_.draw(Points{{at, box_.bottom}, {at, box_.bottom + length_of(tick)}}, frame_pen);
        if (tick.text.empty()) continue;
        canvas_.draw(Points{{at, box_.top}, {at, box_.bottom}}, grid_pen);
        if (!x_.label.empty()) canvas_.text({at, box_.bottom + 11}, tick.text);
    }
    canvas_.text({std::midpoint(box_.left, box_.right), box_.bottom + 25}, x_.label);
}

void Plot::draw_y_axis(const Axis& axis, double edge, int outwards) {
    constexpr double room_for_a_number_pt = 20;
    constexpr int fewest_steps = 5;  // rounding the step up then still leaves two numbers
    const bool on_the_left = outwards < 0;
    double widest = on_the_left ? 28 : 0;  // lines the labels of stacked plots up
    for (const auto& tick :
         ticks_of(axis, std::max(fewest_steps, round_to_int(box_.height() / room_for_a_number_pt)))) {
        const double at = std::lerp(box_.bottom, box_.top, axis.fraction_of(tick.value));
        canvas_.draw(Points{{edge, at}, {edge + outwards * length_of(tick), at}}, frame_pen);
        if (tick.text.empty()) continue;
        if (on_the_left) canvas_.draw(Points{{box_.left, at}, {box_.right, at}}, grid_pen);
        canvas_.text({edge + outwards * 6, at}, tick.text, {.anchor = on_the_left ? 1.0 : 0.0});
        widest = std::max(widest, canvas_.text_width(tick.text));
    }
    canvas_.text({edge + outwards * (widest + 15), std::midpoint(box_.top, box_.bottom)}, axis.label,
                 {.upwards = true});
}

void Plot::draw(Points points, const Pen& pen, const std::string& name) {
    if (points.empty()) return;
    for (auto& [x, y] : points) {
        x = box_.left + box_.width() * x_.fraction_of(x);
        y = box_.bottom - box_.height() * y_.fraction_of(y);
    }
    canvas_.clipped(box_, [&] { canvas_.draw(points, pen); });
    if (!name.empty()) add_to_legend(name, pen);
}

void Plot::add_to_legend(const std::string& name, const Pen& pen) {
    const double y = box_.top - heading_rise_pt;
    canvas_.text({legend_left_, y}, name, {.anchor = 1});
    const double end = legend_left_ - canvas_.text_width(name) - 5;
    const bool is_big_dot = pen.kind == Pen::Kind::dots && pen.width > 3;
    canvas_.draw(is_big_dot ? Points{{end - 2, y}} : Points{{end - 12, y}, {end - 6, y}, {end, y}}, pen);
    legend_left_ = end - 24;
}

void Plot::image(const Grid<Colour>& pixels) {
    canvas_.image(box_, pixels);
    canvas_.outline(box_, frame_pen);
}

void Plot::colour_bar(const Axis& scale) {
    constexpr int shades = 256;
    Grid<Colour> pixels(shades, 1);
    for (int row = 0; row < shades; ++row) pixels[row][0] = viridis(1 - (row + 0.5) / shades);
    const Box bar{box_.right + 10, box_.top, box_.right + 20, box_.bottom};
    canvas_.image(bar, pixels);
    canvas_.outline(bar, frame_pen);
    draw_y_axis(scale, bar.right, 1);
}

void Plot::title(const std::string& words) {
    canvas_.text({box_.left, box_.top - heading_rise_pt}, words, {.anchor = 0});
}

Figure empty_figure(std::string name, const std::string& why) {
    constexpr double height_pt = 48;
    return {std::move(name), "", height_pt, [why](Canvas& canvas) {
                canvas.text({figure_width_pt / 2, height_pt / 2}, why, {.colour = colours::grey});
            }};
}

}  // namespace tvm
