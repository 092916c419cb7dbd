#include "lfo/second_lfo.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/statistics.hpp"
#include "lfo/fold.hpp"
#include "lfo/modulation_spectrum.hpp"

namespace tvm {
namespace {

constexpr double least_swing = 0.04;  // of the first LFO's
constexpr double about_one_cycle = 0.95;

/// On the natural scale.
Track without(Track track, const LfoCurve& curve, Scale natural) {
    for (auto& point : track)
        point.value = as_float(to_scale(natural, point.value) - curve.natural_at(curve.cycles_at(point.time_s)));
    return track;
}

double spread_of(const Track& track, Scale scale) {
    std::vector<double> values;
    for (const int i : spread_indices(size_of(track), 1024)) values.push_back(to_scale(scale, track[i].value));
    return quantile(values, 0.9) - quantile(values, 0.1);
}

/// The frames fold the harmonics of a fast LFO back among the lower rates.
bool is_aliased_harmonic(double line_hz, double rate_hz, const Series& series) {
    constexpr int harmonics = 10;
    for (int harmonic = 2; harmonic <= harmonics; ++harmonic) {
        const double alias_hz = std::abs(wrap_centred(harmonic * rate_hz, 1 / series.step_s));
        if (std::abs(line_hz - alias_hz) * series.span_s() < 0.7) return true;
    }
    return false;
}

/// The strongest line that is neither a harmonic of the first LFO nor a sideband of its drift.
std::optional<double> rate_of_residual(const Series& residual, const Rhythm& first) {
    constexpr double least_share = 0.2;
    constexpr int lines_to_try = 4;
    auto lines = lines_of(modulation_spectrum(residual));
    lines.resize(std::min(size_of(lines), lines_to_try));
    const double harmonics =
        fold(residual, first.cycles_at(residual.time_s), std::clamp(residual.frames() / 16, 8, 64)).share_explained();
    for (const auto& line : lines) {
        const double harmonic = std::max(1.0, std::round(line.frequency_hz / first.rate_hz));
        if (std::abs(line.frequency_hz - harmonic * first.rate_hz) * residual.span_s() < (harmonic == 1 ? 1.5 : 0.7))
            continue;
        if (is_aliased_harmonic(line.frequency_hz, first.rate_hz, residual)) continue;
        const double rate_hz = std::max(line.frequency_hz, about_one_cycle / residual.span_s());
        const double share = fold_at_rate(residual, rate_hz, 6).share_explained();
        if (share > std::max({least_share, 1.5 * harmonics, 30.0 * residual.overlap / residual.frames()}))
            return rate_hz;
    }
    return std::nullopt;
}

}  // namespace

std::optional<LfoPair> find_second_lfo(const Track& track, const LfoFit& first, const LfoFitOptions& options) {
    // Where jumps fall between the frames, they leave a beat of their own.
    if (has_jumps(first.curve.named.shape)) return std::nullopt;
    const Scale natural = options.natural_scale;
    const double least_spread = least_swing * spread_of(track, natural);
    auto residual = without(track, first.curve, natural);
    if (spread_of(residual, Scale::linear) < least_spread) return std::nullopt;
    const auto series = series_of(residual, options.step_s, 1);
    const auto rate_hz = rate_of_residual(series, first.curve.rhythm);
    if (!rate_hz) return std::nullopt;

    // Over a cycle or two, any other shape could pass for a drift, or a drift for it.
    LfoFitOptions second_options{.step_s = options.step_s};
    if (*rate_hz * series.span_s() < 2) second_options.shape = Shape::sine;
    LfoPair pair{first, {.curve = {.rhythm = {.rate_hz = *rate_hz}}}};
    for (int round = 0; round < 2; ++round) {
        const auto second = fit_lfo(residual, pair.second.curve.rhythm, second_options);
        if (!second) return std::nullopt;
        auto rest = without(track, second->curve, natural);
        for (auto& point : rest) point.value = as_float(from_scale(natural, point.value));
        const auto refitted = fit_lfo(rest, pair.first.curve.rhythm, options);
        if (!refitted) return std::nullopt;
        pair = {*refitted, *second};
        residual = without(track, refitted->curve, natural);
    }
    const auto& curve = pair.second.curve;
    constexpr double most_relative_error = 0.1;
    constexpr double least_frames_per_cycle = 3;
    const bool is_credible = curve.rhythm.rate_hz * options.step_s < 1 / least_frames_per_cycle &&
                             curve.rhythm.rate_hz * series.span_s() >= about_one_cycle &&
                             curve.named.high - curve.named.low > least_spread &&
                             curve.rhythm.rate_std_error_hz < most_relative_error * curve.rhythm.rate_hz;
    return is_credible ? std::optional(pair) : std::nullopt;
}

}  // namespace tvm
