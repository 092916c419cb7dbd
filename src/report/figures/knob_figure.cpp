#include "report/figures/knob_figure.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/numbers.hpp"
#include "report/digits.hpp"
#include "report/plot/plot.hpp"

namespace tvm {

std::string formula_of(const KnobLaw& law) {
    const auto a = significant(law.a, 4);
    if (law.kind == Law::exponential) return fmt::format("rate = {} · exp({} · position) Hz", a, significant(law.b, 4));
    return fmt::format("rate = {} {} {} · position Hz", a, law.b < 0 ? '-' : '+', significant(std::abs(law.b), 4));
}

Figure knob_figure(const KnobLaw& law, const std::vector<KnobSetting>& settings) {
    constexpr double height_pt = 240;
    constexpr int steps = 100;
    const auto [first, last] = std::ranges::minmax(settings, {}, &KnobSetting::position);
    const auto position = axis_around("Knob position", first.position, last.position);
    Points measured;
    for (const auto& setting : settings) measured.push_back({setting.position, setting.rate_hz});
    Points line;
    for (int i = 0; i <= steps; ++i) {
        const double at = std::lerp(first.position, last.position, as_double(i) / steps);
        line.push_back({at, law.rate_hz_at(at)});
    }
    const double top_hz = std::max({std::ranges::max(measured, {}, &Point::y).y, line.front().y, line.back().y});
    return {"knob", fmt::format("The LFO rate at each knob position, and the {} law fitted to it.", name_of(law.kind)),
            height_pt, [=](Canvas& canvas) {
                Plot plot(canvas, height_pt, position, {"LFO rate (Hz)", 0, 1.06 * top_hz});
                plot.draw(line, {colours::vermilion, 1.2}, typeset(formula_of(law)));
                plot.draw(measured, {colours::blue, 5, Pen::Kind::dots}, "Measured");
            }};
}

}  // namespace tvm
