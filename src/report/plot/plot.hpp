#pragma once

#include "report/plot/axis.hpp"
#include "report/plot/canvas.hpp"

namespace tvm {

/// The usual edges of a plot, which leave room for its numbers and labels.
inline constexpr double plot_left_pt = 56;
inline constexpr double plot_right_pt = figure_width_pt - 14;
inline constexpr double above_plot_pt = 22;
inline constexpr double below_plot_pt = 36;

/// A framed pair of axes on a canvas. It takes points in the axes' units.
class Plot {
public:
    Plot(Canvas& canvas, const Box& box, Axis x, Axis y);

    /// The only plot of a figure.
    Plot(Canvas& canvas, double figure_height_pt, Axis x, Axis y);

    /// What has a `name` is added to the legend above the plot, from the right.
    void draw(Points points, const Pen& pen, const std::string& name = "");
    void level(double y, const Pen& pen) { draw({{x_.low, y}, {x_.high, y}}, pen); }
    void upright(double x, const Pen& pen, const std::string& name = "") {
        draw({{x, y_.low}, {x, y_.high}}, pen, name);
    }

    void image(const Grid<Colour>& pixels);

    /// The key to an image in viridis, to the right of the plot.
    void colour_bar(const Axis& scale);
    void title(const std::string& words);

private:
    void draw_x_axis();
    void draw_y_axis(const Axis& axis, double edge, int outwards);
    void add_to_legend(const std::string& name, const Pen& pen);

    Canvas& canvas_;
    Box box_;
    Axis x_;
    Axis y_;
    double legend_left_;
};

/// Stands in for a figure that has no data.
[[nodiscard]] Figure empty_figure(std::string name, const std::string& why);

}  // namespace tvm
