#include <fmt/format.h>

#include <algorithm>

#include "report/digits.hpp"
#include "report/figures/figures.hpp"
#include "report/plot/plot.hpp"

namespace tvm {
namespace {

constexpr double height_pt = 210;
constexpr double harmonics_shown = 12.5;
constexpr double deepest_db = -60;  // below it, aliases and leakage would clutter the figure
constexpr int most_points = 600;

Axis frequency_axis(std::span<const double> frequency_hz, double fastest_rate_hz) {
    const double top_hz = frequency_hz.back();
    return {"Modulation frequency (Hz)", 0,
            fastest_rate_hz > 0 ? std::min(top_hz, harmonics_shown * fastest_rate_hz) : top_hz};
}

/// In dB re `full_power`. Where bins crowd, the highest stands for its neighbours, so that no line is lost.
Points curve(std::span<const double> frequency_hz, std::span<const double> power, double full_power, const Axis& axis) {
    const auto inside = std::ranges::upper_bound(frequency_hz, axis.high) - frequency_hz.begin();
    const int bins = std::min(size_of(power), static_cast<int>(inside) + 1);
    const int crowd = (bins + most_points - 1) / most_points;
    Points points;
    for (int first = 0; first < bins; first += crowd) {
        const auto peak = std::ranges::max_element(power.subspan(first, std::min(crowd, bins - first)));
        points.push_back({frequency_hz[peak - power.begin()], power_to_db(*peak / full_power)});
    }
    return points;
}

Axis power_axis(const Points& points) {
    const double lowest_db = std::ranges::min(points, {}, &Point::y).y;
    return {"Power re highest line (dB)", std::clamp(10 * std::floor(lowest_db / 10), deepest_db, -20.0), 4};
}

std::string with_rate(const std::string& name, double rate_hz) {
    return rate_hz > 0 ? fmt::format("{}, {} Hz", name, significant(rate_hz, 4)) : name;
}

Figure no_spectrum() { return empty_figure("modulation", "There is no modulation spectrum to show."); }

}  // namespace

Figure modulation_figure(const Measurement& measurement) {
    const auto& evidence = measurement.evidence;
    const auto& lfos = measurement.lfos;
    if (evidence.modulation_hz.size() < 2 || std::ranges::max(evidence.modulation_power) <= 0) return no_spectrum();
    const double fastest_hz = lfos.empty() ? 0 : std::ranges::max(lfos, {}, &MeasuredLfo::rate_hz).rate_hz;
    const auto axis = frequency_axis(evidence.modulation_hz, fastest_hz);
    const auto points = curve(evidence.modulation_hz, evidence.modulation_power, 1, axis);
    const auto paint = [axis, points, &lfos](Canvas& canvas) {
        Plot plot(canvas, height_pt, axis, power_axis(points));
        for (int i = size_of(lfos) - 1; i >= 0; --i) {
            plot.upright(lfos[i].rate_hz, {i == 0 ? colours::vermilion : colours::ink, 0.8, Pen::Kind::dashed},
                         with_rate(lfos.size() > 1 ? fmt::format("LFO {}", i + 1) : "LFO", lfos[i].rate_hz));
        }
        plot.draw(points, {colours::blue, 0.9});
    };
    return {"modulation",
            "The modulation spectrum: how strongly the response changes at each rate. An LFO gives lines at the "
            "multiples of its rate, and the first need not be the highest.",
            height_pt, paint};
}

Figure modulation_figure(const SpectrumPair& spectra) {
    if (spectra.frequency_hz.size() < 2) return no_spectrum();
    const double highest = std::max({std::ranges::max(spectra.reference), std::ranges::max(spectra.candidate), 1e-30});
    const auto axis =
        frequency_axis(spectra.frequency_hz, std::max(spectra.reference_rate_hz, spectra.candidate_rate_hz));
    const auto paint = [=](Canvas& canvas) {
        const auto reference = curve(spectra.frequency_hz, spectra.reference, highest, axis);
        const auto candidate = curve(spectra.frequency_hz, spectra.candidate, highest, axis);
        auto both = reference;
        both.insert(both.end(), candidate.begin(), candidate.end());
        Plot plot(canvas, height_pt, axis, power_axis(both));
        plot.draw(reference, {colours::sky, 2}, with_rate("Reference", spectra.reference_rate_hz));
        plot.draw(candidate, {colours::vermilion, 0.8}, with_rate("Candidate", spectra.candidate_rate_hz));
    };
    return {"modulation", "The modulation spectra of both files, on one scale.", height_pt, paint};
}

}  // namespace tvm
