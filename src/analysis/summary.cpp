#include "analysis/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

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
        return quantity == Quantity::gain_db ? amplitude_to_db(std::max(std::abs(value), floor)) : value - zero;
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

/// A swept filter answers early or late by up to a period or so of its own frequency, so the top of a sweep tells the
/// phase best. There, the way down mirrors the way up only about the true phase. Returns what to add to the curve's.
double phase_by_the_top(const Track& hz, const LfoCurve& curve) {
    constexpr double nudge = 0.004;
    constexpr double stamp_error_s = 2e-4;
    if (has_jumps(curve.named.shape)) return 0;
    double product = 0;
    double steepness = 1e-30;
    double doubt_s = 0;
    const auto points = spread_indices(size_of(hz), 512);
    for (const int i : points) {
        const double cycles = curve.cycles_at(hz[i].time_s);
        const double slope = (curve.named_at(cycles + nudge) - curve.named_at(cycles - nudge)) / (2 * nudge);
        const double period_s = std::exp(-curve.natural_at(cycles));
        const double error = std::log(hz[i].value) - (curve.natural_at(cycles) + curve.natural_at(-cycles)) / 2;
        const double most_error = 3 * std::abs(slope) * curve.rhythm.rate_hz * (period_s + stamp_error_s) + 0.02;
        const double weight = 1 / (square(period_s) + square(stamp_error_s));
        product += weight * slope * std::clamp(error, -most_error, most_error);
        steepness += weight * square(slope);
        doubt_s += period_s / size_of(points);
    }
    return std::clamp(product / steepness, -doubt_s * curve.rhythm.rate_hz, doubt_s * curve.rhythm.rate_hz);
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

struct Extent {
    double lowest = std::numeric_limits<double>::max();
    double highest = std::numeric_limits<double>::lowest();

    void add(double natural) {
        lowest = std::min(lowest, natural);
        highest = std::max(highest, natural);
    }
};

/// On the natural scale.
Extent extent_of(const Track& track, const Modulation& modulation, Scale scale) {
    Extent extent;
    if (modulation.lfos.empty()) {
        for (const double fraction : {0.005, 0.995}) extent.add(to_scale(scale, quantile_of(track, fraction)));
        return extent;
    }
    for (const int i : spread_indices(size_of(track), 4096))
        extent.add(to_scale(scale, modulation.fitted(track[i].time_s)));
    auto curve = modulation.lfos[0].curve;
    if (modulation.lfos[0].is_custom) {  // harmonics ring at a step
        const auto [lowest, highest] = std::ranges::minmax(track, {}, &TrackPoint::value);
        return {std::max(extent.lowest, to_scale(scale, lowest.value)),
                std::min(extent.highest, to_scale(scale, highest.value))};
    }
    curve.jump_width_cycles = 0;
    if (modulation.lfos.size() == 1 && !modulation.drifts && widest_phase_gap(track, curve.rhythm) < 0.1) {
        for (const double turn : {1e-9, 0.5, 1 - 1e-9}) extent.add(curve.natural_at(turn));  // between the points
    }
    return extent;
}

/// The one that moves the quantity fastest comes first.
std::vector<MeasuredLfo> lfos_of(const Track& track, const Modulation& modulation, const Unit& unit, double span_s,
                                 double step_s) {
    const auto& fits = modulation.lfos;
    std::vector<MeasuredLfo> lfos(fits.size());
    for (int i = 0; i < size_of(fits); ++i)
        lfos[i] = describe(fits[i], fits.size() > 1 ? mean_of(fits[1 - i].curve) : 0, unit, span_s, step_s);
    if (unit.scale == Scale::log && fits.size() == 1 && !fits[0].is_custom && !modulation.drifts)
        lfos[0].phase_deg = wrap(lfos[0].phase_deg.value_or(0) + 360 * phase_by_the_top(track, fits[0].curve), 360);
    if (lfos.size() > 1) lfos[1].scale = unit.scale;  // on which the two add
    std::ranges::stable_sort(lfos, std::greater{},
                             [](const MeasuredLfo& lfo) { return lfo.rate_hz * lfo.swing.value_or(0); });
    return lfos;
}

/// Gives each voice its LFO. Voices whose rates agree share one, which then has the phase of the first of them.
void add_voice(Measurement& measurement, Voice voice, const std::vector<MeasuredLfo>& own, double span_s) {
    for (const auto& lfo : own) {
        auto& lfos = measurement.lfos;
        const auto shared = std::ranges::find_if(lfos, [&](const MeasuredLfo& other) {
            return &lfo == own.data() && std::abs(lfo.rate_hz - other.rate_hz) * span_s < same_lfo_cycles;
        });
        if (!voice.lfo) voice = {voice.min_ms, voice.max_ms, static_cast<int>(shared - lfos.begin()), lfo.phase_deg};
        if (shared == lfos.end()) {
            lfos.push_back(lfo);
        } else {
            shared->rate_std_error_hz =
                std::max(shared->rate_std_error_hz, std::abs(lfo.rate_hz - shared->rate_hz) / 2);
        }
    }
    if (measurement.sweep->quantity == Quantity::delay_ms) measurement.voices.push_back(voice);
}

std::vector<SweepPoint> points_of(const Track& track, const Modulation& modulation, const Unit& unit,
                                  const std::vector<MeasuredLfo>& lfos) {
    Rhythm rhythm;
    double origin = 0;
    if (!lfos.empty()) {
        const auto distance = [&](const LfoFit& fit) { return std::abs(fit.curve.rhythm.rate_hz - lfos[0].rate_hz); };
        rhythm = std::ranges::min_element(modulation.lfos, {}, distance)->curve.rhythm;
        origin = rhythm.cycles_at(0) - lfos[0].phase_deg.value_or(0) / 360;
    }
    std::vector<SweepPoint> points;
    points.reserve(track.size());
    for (const auto& point : track) {
        points.push_back({point.time_s, unit(to_scale(unit.scale, point.value)),
                          unit(to_scale(unit.scale, modulation.fitted(point.time_s))),
                          360 * wrap(rhythm.cycles_at(point.time_s) - origin),
                          modulation.input_db ? modulation.input_db(point.time_s) : 0});
    }
    return points;
}

void add_sweep(Measurement& measurement, const Explanation& winner, const Frames& frames) {
    const auto& motion = *winner.motion;
    const Scale scale = natural_scale_of(motion.quantity);
    std::vector<Extent> extents;
    Extent whole;
    for (int i = 0; i < size_of(motion.strands); ++i) {
        const auto& extent = extents.emplace_back(extent_of(motion.strands[i].track, winner.modulations[i], scale));
        for (const double end : {extent.lowest, extent.highest}) whole.add(end);
    }
    Unit unit{motion.quantity, scale, 0, 1e-3 * whole.highest};
    if (winner.response.effect == Effect::vibrato) {
        // Without a direct path, a delay counts from the loopback, or else its shortest value counts as latency.
        unit.zero = frames.behind_loopback_ms ? -*frames.behind_loopback_ms : whole.lowest;
        if (!frames.behind_loopback_ms && measurement.latency_samples)
            *measurement.latency_samples += whole.lowest * measurement.sample_rate_hz / 1000;
    }
    constexpr double clearly_negative = -0.1;  // of the highest gain
    if (motion.quantity == Quantity::gain_db && whole.lowest < clearly_negative * whole.highest) {
        measurement.warnings.push_back(
            {"through_zero",
             fmt::format(
                 "the gain passes through zero, from {:.2f} to {:.2f}, as a ring modulator's does. Rate, phase and "
                 "shape are those of the signed gain, and levels in dB those of its size.",
                 whole.lowest, whole.highest)});
        whole = {0, std::max(-whole.lowest, whole.highest)};
    }
    measurement.sweep =
        Sweep{motion.quantity, unit(motion.quantity == Quantity::gain_db ? std::max(whole.lowest, 0.0) : whole.lowest),
              unit(whole.highest)};

    const double span_s = frames.features.span_s();
    std::vector<std::vector<MeasuredLfo>> lfos(extents.size());
    for (int i = 0; i < size_of(lfos) && measurement.status == Status::measured; ++i)
        lfos[i] = lfos_of(motion.strands[i].track, winner.modulations[i], unit, span_s, motion.step_s);
    std::vector<int> order(lfos.size());
    std::iota(order.begin(), order.end(), 0);
    // The fastest mover first, and among like voices the earliest in the cycle.
    std::ranges::stable_sort(order, {}, [&](int i) {
        const auto lfo = lfos[i].empty() ? MeasuredLfo{} : lfos[i][0];
        return std::pair(
            -std::round(4 * std::log2(lfo.rate_hz * lfo.swing.value_or(0) /
                                          (lfos[0].empty() ? 1 : lfos[0][0].rate_hz * lfos[0][0].swing.value_or(0)) +
                                      1e-9)),
            lfo.phase_deg);
    });
    for (const int i : order)
        add_voice(measurement, {unit(extents[i].lowest), unit(extents[i].highest)}, lfos[i], span_s);
    const int first = order.front();
    measurement.evidence.sweep = points_of(motion.strands[first].track, winner.modulations[first], unit, lfos[first]);
    measurement.evidence.tracks_are_folded = motion.is_folded;
}

NotchRange range_of(const Track& notch) { return {quantile_of(notch, 0.005), quantile_of(notch, 0.995)}; }

void add_notches(Measurement& measurement, const Motion& motion) {
    auto notches = motion.notches;
    std::ranges::stable_sort(notches, {}, [](const Track& notch) { return range_of(notch).min_hz; });
    const auto& swept = motion.strands[0].track;
    for (const auto& notch : notches) {
        const bool is_swept = swept.size() == notch.size() && swept[0].value == notch[0].value;
        measurement.notches.push_back(is_swept ? NotchRange{measurement.sweep->min, measurement.sweep->max}
                                               : range_of(notch));
    }
    measurement.evidence.notch_tracks = std::move(notches);
}

/// A step in time tilts the line through the LFO's phases, by up to one and a half times the step.
void add_time_doubt(MeasuredLfo& lfo, const Frames& frames) {
    lfo.rate_std_error_hz =
        std::hypot(lfo.rate_std_error_hz, 1.5 * lfo.rate_hz * frames.time_doubt_s / frames.features.span_s());
    if (lfo.phase_std_error_deg) {
        const double error_deg = std::hypot(*lfo.phase_std_error_deg, 360 * lfo.rate_hz * frames.time_doubt_s / 2);
        lfo.phase_std_error_deg = std::min(error_deg, 180.0);
    }
}

}  // namespace

MeasuredLfo rate_of(const Explanation& winner, const Frames& frames) {
    auto lfo = rate_only(winner.modulation().rhythm.value(), frames.features.span_s());
    add_time_doubt(lfo, frames);
    return lfo;
}

void summarise(Measurement& measurement, const Explanation& winner, const Frames& frames) {
    if (winner.motion->strands[0].track.empty()) return;
    measurement.lfos.clear();
    add_sweep(measurement, winner, frames);
    add_notches(measurement, *winner.motion);
    for (auto& lfo : measurement.lfos) add_time_doubt(lfo, frames);
}

}  // namespace tvm
