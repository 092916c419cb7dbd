#include <algorithm>
#include <numeric>

#include "analysis/modulators.hpp"
#include "core/statistics.hpp"
#include "dsp/least_squares.hpp"
#include "lfo/second_lfo.hpp"

namespace tvm {
namespace {

constexpr double well_explained = 0.95;  // of a track: other rates and further LFOs need not be tried
constexpr double resolved_cycles = 3;

/// The rate of the sine that fits best, among those too slow for a spectrum to resolve.
double slow_rate_hz(const Series& series) {
    const auto frames = spread_indices(series.frames(), 256);
    double best_hz = 0;
    double best = -1;
    for (int twentieths = 22; twentieths <= 20 * resolved_cycles; ++twentieths) {
        const double rate_hz = twentieths / (20 * series.span_s());
        NormalEquations equations(3);
        for (const int i : frames) {
            const double angle = two_pi * rate_hz * series.time_s[i];
            equations.add(std::array{1.0, std::cos(angle), std::sin(angle)}, series.value[i][0]);
        }
        const auto x = solve(equations.gram, equations.gradient);
        const double fitted = std::inner_product(x.begin(), x.end(), equations.gradient.begin(), 0.0);
        if (fitted > best) best_hz = rate_hz;
        best = std::max(best, fitted);
    }
    return best_hz;
}

/// A polynomial through the track, free enough for a cycle of something slow.
Curve trend_of(const Track& track) {
    constexpr int terms = 6;
    const auto basis = [from_s = track.front().time_s, to_s = track.back().time_s](double time_s) {
        const double x = std::clamp(2 * (time_s - from_s) / (to_s - from_s) - 1, -1.0, 1.0);
        std::array<double, terms> chebyshev{1, x};
        for (int i = 2; i < terms; ++i) chebyshev[i] = 2 * x * chebyshev[i - 1] - chebyshev[i - 2];
        return chebyshev;
    };
    const double low = quantile_of(track, 0.03);
    const double high = quantile_of(track, 0.97);
    NormalEquations equations(terms);
    for (const auto& point : track) equations.add(basis(point.time_s), std::clamp<double>(point.value, low, high));
    return [basis, x = solve(equations.gram, equations.gradient)](double time_s) {
        return std::inner_product(x.begin(), x.end(), basis(time_s).begin(), 0.0);
    };
}

/// Whether the curve holds several cycles of a faster one.
bool repeats_within(const LfoCurve& curve) {
    constexpr int steps = 210;
    constexpr double least_difference = 0.03;  // of the variance
    if (curve.harmonics.empty()) return false;
    std::vector<double> values(steps);
    for (int i = 0; i < steps; ++i) values[i] = curve.natural_at(as_double(i) / steps);
    return std::ranges::any_of(std::array{2, 3, 5, 7}, [&](int parts) {
        std::vector<double> differences(steps);
        for (int i = 0; i < steps; ++i) differences[i] = values[i] - values[(i + steps / parts) % steps];
        return variance(differences) < least_difference * variance(values);
    });
}

/// Fits LFOs to one track.
class LfoRivals {
public:
    LfoRivals(const Track& track, const Motion& motion, const Scene& scene)
        : track_(track),
          scene_(scene),
          input_power_(scene.frames.input_power()),
          options_{.natural_scale = natural_scale_of(motion.quantity),
                   .shape = scene.hints.shape,
                   .step_s = motion.step_s,
                   .is_folded = motion.is_folded,
                   .folded_span_s = scene.frames.features.span_s()} {
        for (const int i : spread_indices(size_of(track), 768)) {
            (scene.frames.is_held_out(track[i].time_s) ? test_ : lesson_).push_back(track[i]);
        }
    }

    std::vector<Modulation> rivals;

    bool is_settled() const {
        return std::ranges::any_of(rivals, [&](const Modulation& one) {
            const auto& fit = one.lfos[0];
            return fit.explained_by_shape > well_explained && !has_jumps(fit.curve.named.shape);
        });
    }

    bool has_tried(double rate_hz) const {
        return std::ranges::any_of(
            rivals, [&](const Modulation& one) { return std::abs(one.rhythm->rate_hz - rate_hz) * span_s() < 0.1; });
    }

    /// `may_hold` says that the rhythm comes from the whole response, which tells the rate better than a ragged track.
    void try_rhythm(const Rhythm& rhythm, bool may_hold) {
        auto options = options_;
        auto fit = fit_lfo(track_, rhythm, options);
        if (fit && may_hold && !options.is_folded && !has_jumps(fit->curve.named.shape) &&
            fit->curve.rhythm.rate_std_error_hz > 2 * rhythm.rate_std_error_hz) {
            options.holds_rate = true;
            fit = fit_lfo(track_, rhythm, options);
        }
        if (!fit) return;
        add({*fit});
        if (options.is_folded) return;
        if (const auto pair = find_second_lfo(track_, *fit, options)) return add({pair->first, pair->second});
        try_drift(*fit, options);
    }

    void try_pair() {
        if (const auto pair = find_lfo_pair(track_, options_)) add({pair->first, pair->second});
    }

private:
    double span_s() const { return scene_.frames.features.span_s(); }

    /// The track less `curve`, on the natural scale, and then back on its own if `is_rest`.
    Track less(Track track, const Curve& curve, bool is_rest) const {
        for (auto& point : track) {
            const double value = to_scale(options_.natural_scale, point.value) - curve(point.time_s);
            point.value = as_float(is_rest ? from_scale(options_.natural_scale, value) : value);
        }
        return track;
    }

    static Curve natural(const LfoCurve& curve) {
        return [curve](double time_s) { return curve.natural_at(curve.cycles_at(time_s)); };
    }

    void try_drift(const LfoFit& fit, const LfoFitOptions& options) {
        constexpr double least_share = 0.04;           // of the LFO's swing, as for a second LFO
        if (has_jumps(fit.curve.named.shape)) return;  // they beat slowly with the frames
        if (fit.curve.rhythm.rate_hz * span_s() < 2 * resolved_cycles || fit.explained_by_curve > 0.998) return;
        const auto residual = less(track_, natural(fit.curve), false);
        const auto drift = trend_of(residual);
        std::vector<double> values;
        for (const int i : spread_indices(size_of(residual), 64)) values.push_back(drift(residual[i].time_s));
        const double range = std::ranges::max(values) - std::ranges::min(values);
        if (range < least_share * fit.curve.swing() ||
            range < quantile_of(residual, 0.75) - quantile_of(residual, 0.25))
            return;
        if (const auto steady = fit_lfo(less(track_, drift, true), fit.curve.rhythm, options)) add({*steady}, drift);
    }

    void add(std::vector<LfoFit> lfos, const Curve& drift = {}) {
        constexpr double least_explained = 0.3;
        const auto& first = lfos[0];
        const double rate_hz = first.curve.rhythm.rate_hz;
        if (!(first.explained_by_curve > (options_.is_folded ? 0.85 : least_explained)) ||  // folding removes the noise
            rate_hz * span_s() < least_cycles || repeats_within(first.curve) ||
            !scene_.hints.rate_range.contains(rate_hz))
            return;
        // Over few cycles, harmonics and a second LFO can follow anything, unless some named shape is behind them.
        if (first.explained_by_shape < least_explained && (lfos.size() > 1 || rate_hz * span_s() < resolved_cycles))
            return;
        const Curve slow = drift ? drift : lfos.size() > 1 ? natural(lfos[1].curve) : [](double) { return 0.0; };
        const auto sum = [scale = options_.natural_scale](const Curve& one, const Curve& other) -> Curve {
            return [=](double time_s) { return from_scale(scale, one(time_s) + other(time_s)); };
        };
        Modulation modulation{.fitted = sum(natural(first.curve), slow),
                              .rhythm = first.curve.rhythm,
                              .drifts = static_cast<bool>(drift)};
        modulation.unseen = modulation.fitted;
        if (!options_.is_folded && size_of(lesson_) > 12) {
            const auto quick = natural(refit(first.curve, less(lesson_, slow, true)));
            const auto rest = less(lesson_, quick, false);
            modulation.unseen = sum(quick, drift             ? trend_of(rest)
                                           : lfos.size() > 1 ? natural(refit(lfos[1].curve, rest))
                                                             : slow);
        }
        std::vector<double> values;
        std::vector<double> errors;
        for (const auto& point : test_) {
            values.push_back(to_scale(options_.natural_scale, point.value));
            errors.push_back(to_scale(options_.natural_scale, modulation.unseen(point.time_s)) - values.back());
        }
        if (variance(values) > 0) modulation.share_of_track = share_explained(errors, values);
        // Each further freedom must earn its place, and a ragged track gives way to a clean one.
        modulation.credit = (first.is_custom ? 0.97 : 1) * (first.curve.rhythm.wander_cycles.empty() ? 1 : 0.96) *
                            (drift             ? 0.985
                             : lfos.size() > 1 ? 0.995
                                               : 1) *
                            std::lerp(0.75, 1.0, first.explained_by_curve);
        constexpr double vague = 0.01;  // of the rate: another rival may know it
        if (first.curve.rhythm.rate_std_error_hz > vague * rate_hz) modulation.credit *= 0.85;
        if (playing_repeats_at(rate_hz, input_power_)) modulation.credit *= 0.85;  // the envelope is the likelier cause
        // An image helps to predict the audio, but is no LFO.
        if (lfos.size() > 1 && second_is_an_image(track_, {first, lfos[1]}, options_.natural_scale)) lfos.pop_back();
        modulation.lfos = std::move(lfos);
        rivals.push_back(std::move(modulation));
    }

    const Track& track_;
    const Scene& scene_;
    SampledTrack input_power_;
    LfoFitOptions options_;
    Track lesson_;
    Track test_;
};

}  // namespace

std::vector<Modulation> by_lfos(const Strand& strand, const Motion& motion, const Scene& scene) {
    if (strand.track.empty()) {
        if (!strand.rhythm) return {};
        const Curve cycles = [rhythm = *strand.rhythm](double time_s) { return rhythm.cycles_at(time_s); };
        return {{.credit = strand.rhythm->wander_cycles.empty() ? 1 : 0.96,
                 .fitted = cycles,
                 .unseen = cycles,
                 .rhythm = strand.rhythm}};
    }
    const bool is_delay = motion.quantity == Quantity::delay_ms;
    // Music gives far more points than its notes can make independent.
    constexpr int most_points_of_music = 6000;
    Track track;
    for (const int i :
         spread_indices(size_of(strand.track), motion.overlap > 1 ? most_points_of_music : size_of(strand.track)))
        track.push_back(strand.track[i]);
    LfoRivals lfos(track, motion, scene);
    if (strand.rhythm) lfos.try_rhythm(*strand.rhythm, !is_delay);
    if (motion.is_folded || motion.strands.size() > 1 || lfos.is_settled()) return lfos.rivals;

    const auto series = series_of(strand.track, motion.step_s, motion.overlap);
    // An echo is stamped with its arrival. Folded at half of the frame rate, those stamps would explain any delay.
    auto departures = series;
    for (int i = 0; is_delay && motion.overlap == 1 && i < series.frames(); ++i)
        departures.time_s[i] -= strand.track[i].value / 1000;
    const auto found = search_rate(departures, scene.hints.rate_range);
    const bool repeats = found.kind == Repeat::periodic;
    if (repeats && !lfos.has_tried(found.rate_hz)) lfos.try_rhythm(follow_rhythm(series, found.rate_hz), false);
    if (!lfos.is_settled() && scene.rhythm && !strand.rhythm && !lfos.has_tried(scene.rhythm->rate_hz))
        lfos.try_rhythm(*scene.rhythm, !is_delay);
    if (!lfos.is_settled() && (!repeats || found.rate_hz * series.span_s() < resolved_cycles)) {
        if (const double rate_hz = slow_rate_hz(series); !lfos.has_tried(rate_hz)) lfos.try_rhythm({rate_hz}, false);
    }
    if (!lfos.is_settled()) lfos.try_pair();
    return lfos.rivals;
}

}  // namespace tvm
