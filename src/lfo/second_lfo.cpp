#include "lfo/second_lfo.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"
#include "core/statistics.hpp"
#include "lfo/fold.hpp"
#include "lfo/modulation_spectrum.hpp"
#include "lfo/rate_search.hpp"

namespace tvm {
namespace {

constexpr double least_swing = 0.04;  // of the first LFO's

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
        const double rate_hz = std::max(line.frequency_hz, least_cycles / residual.span_s());
        const double share = fold_at_rate(residual, rate_hz, 6).share_explained();
        if (share > std::max({least_share, 1.5 * harmonics, 30.0 * residual.overlap / residual.frames()}))
            return rate_hz;
    }
    return std::nullopt;
}

/// Two oscillators do not keep a simple ratio this exactly. Two harmonics of one do.
bool are_harmonics(double one_hz, double other_hz, double span_s) {
    constexpr int highest = 8;
    constexpr double most_slip_cycles = 0.1;
    const double low_hz = std::min(one_hz, other_hz);
    const double high_hz = std::max(one_hz, other_hz);
    return std::ranges::any_of(std::array{low_hz, low_hz / 2}, [&](double fundamental_hz) {
        const double harmonic = std::round(high_hz / fundamental_hz);
        return harmonic <= highest && std::abs(high_hz - harmonic * fundamental_hz) * span_s < most_slip_cycles;
    });
}

/// Fits each in turn to what the other leaves. Empty unless the second, near `rate_hz`, is credible.
std::optional<LfoPair> fit_pair(const Track& track, const LfoFit& first, double rate_hz, const LfoFitOptions& options) {
    const Scale natural = options.natural_scale;
    const double least_spread = least_swing * spread_of(track, natural);
    const double span_s = track.back().time_s - track.front().time_s + options.step_s;
    auto residual = without(track, first.curve, natural);
    // Over a cycle or two, any other shape could pass for a drift, or a drift for it.
    LfoFitOptions second_options{.step_s = options.step_s};
    if (rate_hz * span_s < 2) second_options.shape = Shape::sine;
    LfoPair pair{first, {.curve = {.rhythm = {.rate_hz = rate_hz}}}};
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
    // Until a cycle has come twice, an unknown shape can pass for another rate. This covers named and analog ones.
    constexpr double shape_doubt_cycles = 0.04;
    auto& curve = pair.second.curve;
    if (curve.rhythm.rate_hz * span_s < 2) {
        curve.rhythm.rate_std_error_hz = std::hypot(curve.rhythm.rate_std_error_hz, shape_doubt_cycles / span_s);
        pair.second.phase_std_error_cycles = std::hypot(pair.second.phase_std_error_cycles, shape_doubt_cycles / 2);
    }
    constexpr double most_relative_error = 0.1;
    constexpr double least_frames_per_cycle = 3;
    // Small jumps of the first LFO's phase leave a ragged line beside its own.
    const bool is_a_sideband = std::abs(curve.rhythm.rate_hz / pair.first.curve.rhythm.rate_hz - 1) < 0.3 &&
                               pair.second.explained_by_curve < 0.6;
    const bool is_credible =
        !is_a_sideband && !are_harmonics(pair.first.curve.rhythm.rate_hz, curve.rhythm.rate_hz, span_s) &&
        curve.rhythm.rate_hz * options.step_s < 1 / least_frames_per_cycle &&
        curve.rhythm.rate_hz * span_s >= least_cycles && curve.named.high - curve.named.low > least_spread &&
        curve.rhythm.rate_std_error_hz < most_relative_error * curve.rhythm.rate_hz;
    return is_credible ? std::optional(pair) : std::nullopt;
}

}  // namespace

std::optional<LfoPair> find_second_lfo(const Track& track, const LfoFit& first, const LfoFitOptions& options) {
    // Where jumps fall between the frames, they leave a beat of their own.
    if (has_jumps(first.curve.named.shape)) return std::nullopt;
    const Scale natural = options.natural_scale;
    const auto residual = without(track, first.curve, natural);
    if (spread_of(residual, Scale::linear) < least_swing * spread_of(track, natural)) return std::nullopt;
    const auto series = series_of(residual, options.step_s, 1);
    const auto rate_hz = rate_of_residual(series, first.curve.rhythm);
    if (!rate_hz) return std::nullopt;

    return fit_pair(track, first, *rate_hz, options);
}

std::optional<LfoPair> find_lfo_pair(const Track& track, const LfoFitOptions& options) {
    constexpr double least_power = 0.02;  // of the stronger line's
    constexpr double least_explained = 0.9;
    if (track.empty()) return std::nullopt;
    const auto series = series_of(track, options.step_s, 1);
    const auto lines = lines_of(modulation_spectrum(series));
    if (lines.empty() || lines[0].frequency_hz * series.span_s() < 2) return std::nullopt;
    const auto is_unrelated = [&](const SpectralLine& line) {
        const auto [low_hz, high_hz] = std::minmax(line.frequency_hz, lines[0].frequency_hz);
        const double harmonic = std::round(high_hz / low_hz);
        return harmonic > 3 || std::abs(high_hz - harmonic * low_hz) * series.span_s() > (harmonic == 1 ? 1.5 : 0.7);
    };
    const auto other = std::ranges::find_if(lines, is_unrelated);
    if (other == lines.end() || other->power < least_power * lines[0].power) return std::nullopt;

    auto free_options = options;
    free_options.holds_rate = false;
    auto first = fit_lfo(track, {lines[0].frequency_hz}, free_options);
    if (!first || has_jumps(first->curve.named.shape)) return std::nullopt;
    first->curve.harmonics.clear();  // they may hold the other LFO
    auto pair = fit_pair(track, *first, other->frequency_hz, free_options);
    const bool are_plain =
        pair && std::min(pair->first.explained_by_shape, pair->second.explained_by_shape) > least_explained;
    return are_plain ? pair : std::nullopt;
}

bool second_is_an_image(const Track& track, const LfoPair& pair, Scale natural) {
    constexpr double most_usual_move = 0.1;  // of a large one
    constexpr double most_speed_ratio = 2;
    const auto speed_of = [](const LfoCurve& curve) {
        return curve.rhythm.rate_hz * std::abs(curve.named_at(0.51) - curve.named_at(0.01));
    };
    if (pair.second.curve.rhythm.rate_hz < pair.first.curve.rhythm.rate_hz) return false;
    const auto [slower, faster] = std::minmax({speed_of(pair.first.curve), speed_of(pair.second.curve)});
    if (faster > most_speed_ratio * slower || has_jumps(pair.second.curve.named.shape)) return false;
    std::vector<double> moves;
    for (const int i : spread_indices(size_of(track) - 1, 1024))
        moves.push_back(std::abs(to_scale(natural, track[i + 1].value) - to_scale(natural, track[i].value)));
    return median(moves) < most_usual_move * quantile(moves, 0.9);
}

}  // namespace tvm
