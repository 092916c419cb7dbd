#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/grid.hpp"
#include "report/plot/colours.hpp"
#include "report/plot/plot_format.hpp"

namespace tvm {

struct Point {
    double x = 0;
    double y = 0;
};

using Points = std::vector<Point>;

struct Box {
    double left = 0;
    double top = 0;
    double right = 0;
    double bottom = 0;

    double width() const { return right - left; }
    double height() const { return bottom - top; }
};

struct Pen {
    enum class Kind { solid, dashed, dots, ringed_dots };

    Colour colour = colours::ink;
    double width = 1;  // of the line, or of a dot
    Kind kind = Kind::solid;
};

struct TextStyle {
    double anchor = 0.5;   // which part of the text lies on the point: 0 its start, 1 its end
    bool upwards = false;  // else from left to right
    Colour colour = colours::ink;
};

/// A white page, measured in points from its top left corner. Only its implementation sees Cairo.
class Canvas {
public:
    struct Context;
    explicit Canvas(Context& context) : context_(context) {}

    /// A point that is not finite breaks a line, and gives no dot.
    void draw(std::span<const Point> points, const Pen& pen);
    void outline(const Box& box, const Pen& pen);

    /// Stretches `pixels`, whose first row is the top one, over `box`.
    void image(const Box& box, const Grid<Colour>& pixels);

    /// One line, centred on the point's height.
    void text(Point at, const std::string& words, const TextStyle& style = {});
    [[nodiscard]] double text_width(const std::string& words) const;

    /// What `paint` draws outside `box` is cut off.
    void clipped(const Box& box, const std::function<void()>& paint);

private:
    Context& context_;
};

/// Seven inches: the width of a journal's page.
inline constexpr double figure_width_pt = 504;

/// A drawing that can be made in any format.
struct Figure {
    std::string name;  // of its file
    std::string caption;
    double height_pt = 0;
    std::function<void(Canvas&)> paint;
};

/// The bytes of the figure's file. A PNG has 216 pixels to the inch.
[[nodiscard]] std::string encode(const Figure& figure, PlotFormat format);

[[nodiscard]] std::string drawing_library_version();

}  // namespace tvm
