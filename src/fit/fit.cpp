#include "fit/fit.hpp"

#include "core/error.hpp"
#include "core/statistics.hpp"
#include "fit/improve.hpp"
#include "fit/sketch.hpp"

namespace tvm {
namespace {

/// More audio than this, or than three cycles, adds less than an analog LFO's drift takes away.
constexpr double useful_s = 12;
constexpr double useful_cycles = 3;

/// The take is cut into short cells, so that no part of the LFO's cycle is missing from any of three roles: to train
/// on, to validate a structure on, and held out to the end. They follow this pattern.
constexpr std::string_view roles = "ttvtttthttttttvtthttttttvtttttht";
constexpr double longest_cell_s = 0.1;

/// A pair, and how to cut it.
struct Material {
    Pair pair;
    Samples latency;
    Passage whole;
    Weighting weighting;
    double warm_up_s;

    ExcerptOptions options(std::string_view wanted) const {
        const auto picks = [wanted](int cell) {
            return wanted.find(roles[cell % roles.size()]) != std::string_view::npos;
        };
        const auto cell = std::clamp<Samples>(whole.count / (2 * size_of(roles)), 1, pair.samples(longest_cell_s));
        return {.weighting = weighting, .warm_up_s = warm_up_s, .picks = picks, .cell = static_cast<int>(cell)};
    }

    /// Pieces that join up unless the take is long.
    std::vector<Passage> passages() const {
        const int count = whole.count > pair.samples(2 * useful_s) ? 32 : 8;
        return spread_over(whole, count, pair.samples(useful_s / count));
    }

    Excerpt excerpt(std::string_view wanted) const { return make_excerpt(pair, passages(), options(wanted)); }

    /// Unweighted, and surely settled.
    Excerpt held_out() const {
        auto plain = options("h");
        plain.weighting = {};
        plain.warm_up_s *= 4;
        return make_excerpt(pair, passages(), plain);
    }

    /// Moments to train on from all over the take: enough to tell structures apart.
    Excerpt glimpses() const {
        std::vector<Passage> ranges;
        for (const auto& piece : excerpt("t").pieces) {
            for (const auto& [begin, end] : piece.scored) {
                ranges.push_back(
                    {piece.first + piece.warm_up + begin, std::min(end - begin, pair.samples(0.75 * warm_up_s))});
            }
        }
        std::vector<Passage> moments;
        for (const int i : spread_indices(size_of(ranges), 18)) moments.push_back(ranges[i]);
        return make_excerpt(pair, moments, {weighting, warm_up_s / 3});
    }
};

/// Time for the core to forget how it started: 30 rounds of a flanger's loop, or the ringing of filters.
double settling_s(const Measurement& measurement, double extra_delay_ms) {
    if (!sweeps_a_delay(measurement.effect) || !measurement.sweep) return 0.04;
    const double delay_s = (measurement.sweep->max + extra_delay_ms) / 1000;
    return std::clamp(delay_s * (measurement.effect == Effect::flanger ? 30 : 6), 0.04, 1.5);
}

/// The latencies to try. That of a filter is hard to tell from its group delay, so a pair may be aligned after all. A
/// vibrato has no direct path: its shortest delay was measured as latency, and goes back into the sweep.
std::vector<Samples> likely_latencies(const MeasuredPair& recording) {
    constexpr double longest_vibrato_s = 0.06;
    const auto& pair = recording.pair;
    const Samples latency = std::llround(recording.latency_samples);
    if (recording.measurement.effect == Effect::vibrato) {
        return {latency >= 0 && latency <= pair.samples(longest_vibrato_s) ? 0 : latency - pair.samples(0.0002)};
    }
    if (latency == 0 || std::abs(latency) > pair.samples(longest_group_delay_s)) return {latency};
    if (std::abs(latency) <= 2) return {0};
    return {latency, 0};
}

struct Start {
    Material material;
    std::vector<Scored> sketches;
};

Start start_with(const MeasuredPair& recording, Samples latency) {
    const auto& measurement = recording.measurement;
    const Pair pair = recording.pair.delayed(latency);
    const double wanted_s = std::max(useful_s, useful_cycles / measurement.lfos.back().rate_hz);
    const Passage whole = liveliest_passage(pair, std::llround(wanted_s * pair.sample_rate_hz()));
    auto points = swept_points(measurement, whole);
    double extra_delay_ms = 0;
    if (measurement.effect == Effect::vibrato) {
        extra_delay_ms = 1000 * (recording.latency_samples - as_double(latency)) / pair.sample_rate_hz();
        for (auto& point : points) point.value += extra_delay_ms;
    }
    const Material material{pair, latency, whole, weighting_for(pair, whole), settling_s(measurement, extra_delay_ms)};
    if (material.excerpt("t").energy == 0 || material.excerpt("v").energy == 0 || material.held_out().energy == 0) {
        throw Error("{}: too little of it holds sound to fit a model and test it. Record a longer take.",
                    measurement.file);
    }
    return {material, sketch(measurement, points, material.glimpses())};
}

Warning poor_fit(double esr) {
    return {"poor_fit",
            fmt::format("The model explains this pedal badly: its error holds {:.0f} % of the energy. Distortion, "
                        "noise, an unsteady LFO or another kind of circuit can cause that. Try a lower level "
                        "into the pedal, or --effect.",
                        100 * esr)};
}

}  // namespace

Fit fit_model(const MeasuredPair& recording, const Progress& progress) {
    const auto report = [&](std::string_view step, double fraction) {
        if (progress) progress(step, fraction);
    };
    keep_freed_memory();
    report("Trying structures", 0.1);
    std::vector<Start> starts;
    for (const Samples latency : likely_latencies(recording)) starts.push_back(start_with(recording, latency));
    const auto& [material, sketches] =
        *std::ranges::min_element(starts, {}, [](const Start& start) { return start.sketches[0].error; });
    const auto chosen = improve(sketches, material.excerpt("t"), material.excerpt("v"),
                                [&](std::string_view step, double fraction) { report(step, 0.25 + 0.6 * fraction); });

    report("Refining all parameters", 0.85);
    const auto fitted = material.excerpt("tv");
    const auto held_out = material.held_out();
    Fit fit{.model = refine(chosen, fitted, {}).model,
            .fitted_s = fitted.scored_s(),
            .held_out_s = held_out.scored_s(),
            .warnings = recording.measurement.warnings};
    fit.esr = Trial(fit.model, held_out, Linear::nothing).error();
    const double latency_ms = 1000.0 * as_double(material.latency) / material.pair.sample_rate_hz();
    if (std::abs(latency_ms) <= aligned_ms) fit.model.output.latency_ms = latency_ms;
    for (auto& path : fit.model.output.paths) {
        if (path.taps.size() == 1) path = {path.source, path.taps[0]};  // a gain holds at any sample rate
    }
    if (fit.esr > poor_esr) fit.warnings.push_back(poor_fit(fit.esr));
    report("Refining all parameters", 1);
    return fit;
}

}  // namespace tvm
