#include "report/plot/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

#include "core/error.hpp"
#include "core/numbers.hpp"

namespace tvm {
namespace {

constexpr double font_size_pt = 9;
constexpr double pixels_per_pt = 3;
constexpr double ring_width_pt = 0.35;
constexpr double far_pt = 1e4;  // much further out, Cairo's fixed-point coordinates would wrap around

struct Destroy {
    void operator()(cairo_t* cairo) const { cairo_destroy(cairo); }
    void operator()(cairo_surface_t* surface) const { cairo_surface_destroy(surface); }
    void operator()(cairo_font_options_t* options) const { cairo_font_options_destroy(options); }
};

using Surface = std::unique_ptr<cairo_surface_t, Destroy>;

void check(cairo_status_t status) {
    if (status != CAIRO_STATUS_SUCCESS) throw Error("a figure cannot be drawn ({}).", cairo_status_to_string(status));
}

cairo_status_t append_bytes(void* bytes, const unsigned char* data, unsigned length) noexcept {
    try {
        static_cast<std::string*>(bytes)->append(reinterpret_cast<const char*>(data), length);
        return CAIRO_STATUS_SUCCESS;
    } catch (const std::exception&) {
        return CAIRO_STATUS_NO_MEMORY;
    }
}

Surface make_surface(PlotFormat format, double height_pt, std::string& bytes) {
    if (format == PlotFormat::svg) {
        return Surface(cairo_svg_surface_create_for_stream(append_bytes, &bytes, figure_width_pt, height_pt));
    }
    if (format == PlotFormat::pdf) {
        return Surface(cairo_pdf_surface_create_for_stream(append_bytes, &bytes, figure_width_pt, height_pt));
    }
    Surface surface(cairo_image_surface_create(CAIRO_FORMAT_RGB24, round_to_int(figure_width_pt * pixels_per_pt),
                                               round_to_int(height_pt * pixels_per_pt)));
    cairo_surface_set_device_scale(surface.get(), pixels_per_pt, pixels_per_pt);
    return surface;
}

void set_colour(cairo_t* cairo, Colour colour) {
    cairo_set_source_rgb(cairo, channel_of(colour, 0) / 255.0, channel_of(colour, 1) / 255.0,
                         channel_of(colour, 2) / 255.0);
}

/// Without hinting, text takes the same room in every format.
void set_font(cairo_t* cairo) {
    const std::unique_ptr<cairo_font_options_t, Destroy> options(cairo_font_options_create());
    cairo_font_options_set_hint_style(options.get(), CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options.get(), CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_antialias(options.get(), CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(cairo, options.get());
    cairo_select_font_face(cairo, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, font_size_pt);
}

/// A dot is a line of no length with round ends, which takes a fifth of a circle's bytes.
void trace(cairo_t* cairo, std::span<const Point> points, bool as_dots) {
    const auto snap = [](double pt) { return std::round(std::clamp(pt, -far_pt, far_pt) * 16) / 16; };
    bool joined = false;
    for (const auto& [x, y] : points) {
        const bool finite = std::isfinite(x) && std::isfinite(y);
        if (finite && !joined) cairo_move_to(cairo, snap(x), snap(y));
        if (finite && (joined || as_dots)) cairo_line_to(cairo, snap(x), snap(y));
        joined = finite && !as_dots;
    }
}

}  // namespace

struct Canvas::Context {
    cairo_t* cairo;
};

void Canvas::draw(std::span<const Point> points, const Pen& pen) {
    using enum Pen::Kind;
    if (pen.kind == ringed_dots) draw(points, {colours::ink, pen.width + 2 * ring_width_pt, dots});
    auto* const cairo = context_.cairo;
    const bool as_dots = pen.kind == dots || pen.kind == ringed_dots;
    constexpr std::array dashes_pt{4.0, 2.5};
    cairo_set_dash(cairo, dashes_pt.data(), pen.kind == dashed ? size_of(dashes_pt) : 0, 0);
    cairo_set_line_cap(cairo, as_dots ? CAIRO_LINE_CAP_ROUND : CAIRO_LINE_CAP_BUTT);
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_set_line_width(cairo, pen.width);
    set_colour(cairo, pen.colour);
    trace(cairo, points, as_dots);
    cairo_stroke(cairo);
}

void Canvas::outline(const Box& box, const Pen& pen) {
    const auto [left, top, right, bottom] = box;
    draw(Points{{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}}, pen);
}

void Canvas::image(const Box& box, const Grid<Colour>& pixels) {
    const Surface surface(cairo_image_surface_create(CAIRO_FORMAT_RGB24, pixels.columns(), pixels.rows()));
    check(cairo_surface_status(surface.get()));
    for (int row = 0; row < pixels.rows(); ++row) {
        std::memcpy(cairo_image_surface_get_data(surface.get()) + row * cairo_image_surface_get_stride(surface.get()),
                    pixels[row].data(), pixels[row].size_bytes());
    }
    cairo_surface_mark_dirty(surface.get());
    clipped(box, [&, cairo = context_.cairo] {
        cairo_translate(cairo, box.left, box.top);
        cairo_scale(cairo, box.width() / pixels.columns(), box.height() / pixels.rows());
        cairo_set_source_surface(cairo, surface.get(), 0, 0);
        cairo_pattern_set_filter(cairo_get_source(cairo), CAIRO_FILTER_NEAREST);
        cairo_paint(cairo);
    });
}

void Canvas::text(Point at, const std::string& words, const TextStyle& style) {
    constexpr double half_digit_height = 0.365 * font_size_pt;
    auto* const cairo = context_.cairo;
    const double width = text_width(words);
    cairo_save(cairo);
    cairo_translate(cairo, at.x, at.y);
    if (style.upwards) cairo_rotate(cairo, -pi / 2);
    cairo_move_to(cairo, -style.anchor * width, half_digit_height);
    set_colour(cairo, style.colour);
    cairo_show_text(cairo, words.c_str());
    cairo_new_path(cairo);
    cairo_restore(cairo);
}

double Canvas::text_width(const std::string& words) const {
    cairo_text_extents_t extents{};
    cairo_text_extents(context_.cairo, words.c_str(), &extents);
    return extents.x_advance;
}

void Canvas::clipped(const Box& box, const std::function<void()>& paint) {
    cairo_save(context_.cairo);
    cairo_rectangle(context_.cairo, box.left, box.top, box.width(), box.height());
    cairo_clip(context_.cairo);
    paint();
    cairo_restore(context_.cairo);
}

std::string encode(const Figure& figure, PlotFormat format) {
    std::string bytes;
    const auto surface = make_surface(format, figure.height_pt, bytes);
    const std::unique_ptr<cairo_t, Destroy> cairo(cairo_create(surface.get()));
    set_colour(cairo.get(), colours::white);
    cairo_paint(cairo.get());
    set_font(cairo.get());
    Canvas::Context context{cairo.get()};
    Canvas canvas(context);
    figure.paint(canvas);
    check(cairo_status(cairo.get()));
    if (format == PlotFormat::png) check(cairo_surface_write_to_png_stream(surface.get(), append_bytes, &bytes));
    cairo_surface_finish(surface.get());
    check(cairo_surface_status(surface.get()));
    return bytes;
}

std::string drawing_library_version() { return fmt::format("Cairo {}", cairo_version_string()); }

}  // namespace tvm
