#include "analysis/summary.hpp"

#include <algorithm>

#include "core/statistics.hpp"

namespace tvm {
namespace {

constexpr int cycle_steps = 64;

/// From the natural scale to the unit of the sweep.
struct Unit {
    Quantity quantity;
    Scale scale;
    double zero = 0;
    double floor = 0;  // a gain of nothing has no level in dB

    double operator()(double natural) const {
        const double value = from_scale(scale, natural);
        return quantity == Quantity::gain_db ? amplitude_to_db(std::max(value, floor)) : value - zero;
    }
};

double lowest_phase(const LfoCurve& curve) {
    constexpr int steps = 720;
    int lowest = 0;
    for (int step = 1; step < steps; ++step) {
        if (curve.natural_at(as_double(step) / steps) < curve.natural_at(as_double(lowest) / steps)) lowest = step;
    }
    return as_double(lowest) / steps;
}

MeasuredLfo rate_only(const Rhythm& rhythm, double span_s) {
    return {rhythm.rate_hz, rhythm.rate_std_error_hz, rhythm.rate_hz * span_s, rhythm.drift_percent};
}

/// `offset` is what the other LFO adds on average.
MeasuredLfo describe(const LfoFit& fit, double offset, const Unit& unit, double span_s, double step_s) {
    auto curve = fit.curve;
    // A frame's stamp is good to 0.2 ms, and a filter takes about half a period of its frequency to answer.
    const bool is_filter = unit.quantity == Quantity::notch_hz || unit.quantity == Quantity::peak_hz;
    const double answer_s = is_filter ? 0.7 / unit(offset + curve.natural_at(0.25)) : 0;
    // A jump may lie anywhere between two frames.
    const double stamp_error_s = std::hypot(2e-4 + answer_s, has_jumps(curve.named.shape) ? 0.3 * step_s : 0);
    curve.jump_width_cycles = 0;
    auto lfo = rate_only(curve.rhythm, span_s);
    const double origin = fit.is_custom ? lowest_phase(curve) : 0;
    lfo.phase_deg = 360 * wrap(curve.cycles_at(0) - origin);
    lfo.phase_std_error_deg = 360 * std::hypot(fit.phase_std_error_cycles, stamp_error_s * curve.rhythm.rate_hz);
    lfo.shape = fit.is_custom ? Shape::custom : curve.named.shape;
    lfo.scale = fit.is_custom ? curve.natural_scale : curve.named.scale;
    lfo.explained_variance = fit.is_custom ? fit.explained_by_curve : fit.explained_by_shape;
    for (int step = 0; step < cycle_steps; ++step)
        lfo.cycle.push_back(unit(offset + curve.natural_at(origin + as_double(step) / cycle_steps)));
    lfo.swing = std::ranges::max(lfo.cycle) - std::ranges::min(lfo.cycle);
    return lfo;
}

double mean_of(const LfoCurve& curve) {
    double total = 0;
    for (int step = 0; step < cycle_steps; ++step) total += curve.natural_at((step + 0.5) / cycle_steps);
    return total / cycle_steps;
}

void summarise_sweep(Measurement& measurement, const Swept& swept, double span_s) {
    auto curve = swept.fit.curve;
    curve.jump_width_cycles = 0;
    const auto second_at = [&](double time_s) {
        return swept.second ? swept.second->curve.natural_at(swept.second->curve.cycles_at(time_s)) : 0;
    };
    std::vector<double> fitted;
    for (const auto& point : swept.track)
        fitted.push_back(curve.natural_at(curve.cycles_at(point.time_s)) + second_at(point.time_s));
    auto [lowest, highest] = std::ranges::minmax(fitted);
    if (!swept.second && widest_phase_gap(swept.track, curve.rhythm) < 0.1) {
        for (const double turn : {1e-9, 0.5, 1 - 1e-9}) {  // the corners, which fall between the points
            lowest = std::min(lowest, curve.natural_at(turn));
            highest = std::max(highest, curve.natural_at(turn));
        }
    }
    const Unit unit{swept.quantity, curve.natural_scale, swept.counts_from_lowest ? lowest : 0, 1e-3 * highest};
    measurement.sweep = Sweep{swept.quantity, unit(lowest), unit(highest)};
    if (swept.counts_from_lowest && measurement.latency_samples)
        *measurement.latency_samples += lowest * measurement.sample_rate_hz / 1000;

    auto& lfos = measurement.lfos = {
        describe(swept.fit, swept.second ? mean_of(swept.second->curve) : 0, unit, span_s, swept.options.step_s)};
    if (swept.second) {
        lfos.push_back(describe(*swept.second, mean_of(curve), unit, span_s, swept.options.step_s));
        lfos[1].scale = curve.natural_scale;  // on which the two add
    }
    const bool second_leads = swept.second && lfos[1].rate_hz * *lfos[1].swing > lfos[0].rate_hz * *lfos[0].swing;
    if (second_leads) std::swap(lfos[0], lfos[1]);
    const auto& leader = second_leads ? swept.second->curve : curve;
    const double origin = leader.cycles_at(0) - *lfos[0].phase_deg / 360;
    measurement.evidence.sweep.reserve(fitted.size());
    for (int i = 0; i < size_of(fitted); ++i) {
        const auto& point = swept.track[i];
        measurement.evidence.sweep.push_back({point.time_s, unit(to_scale(curve.natural_scale, point.value)),
                                              unit(fitted[i]), 360 * wrap(leader.cycles_at(point.time_s) - origin)});
    }
}

NotchRange range_of(const Track& notch) {
    std::vector<double> hz;
    for (const int i : spread_indices(size_of(notch), 4096)) hz.push_back(notch[i].value);
    return {quantile(hz, 0.005), quantile(hz, 0.995)};
}

}  // namespace

void summarise(Measurement& measurement, Finding finding, double span_s) {
    measurement.lfos = {rate_only(finding.rhythm, span_s)};
    if (finding.swept) summarise_sweep(measurement, *finding.swept, span_s);
    std::ranges::stable_sort(finding.notches, {}, [](const Track& notch) { return range_of(notch).min_hz; });
    for (const auto& notch : finding.notches) {
        const bool is_swept = finding.swept && finding.swept->track.size() == notch.size() &&
                              finding.swept->track[0].value == notch[0].value;
        measurement.notches.push_back(is_swept ? NotchRange{measurement.sweep->min, measurement.sweep->max}
                                               : range_of(notch));
    }
    measurement.evidence.notch_tracks = std::move(finding.notches);
    measurement.evidence.tracks_are_folded =
        finding.swept ? finding.swept->options.is_folded : finding.notches_are_folded;
}

}  // namespace tvm
