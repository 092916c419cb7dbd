#include "analysis/identify.hpp"

#include <algorithm>

#include "analysis/spectrum_finding.hpp"
#include "analysis/two_lfo_finding.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

/// A chirp's echo is stamped with its arrival. Folded at half of the chirp rate, those stamps would explain any delay.
Series at_departure(Series series, const Track& delays_ms) {
    for (int i = 0; i < series.frames(); ++i) series.time_s[i] -= delays_ms[i].value / 1000;
    return series;
}

/// A delay's track shows its rate better than the comb does, which can sweep past a band many times in a cycle.
Finding from_delay(DelayTrack delay, const Observation& seen, const Hints& hints) {
    const auto series = series_of(delay.points, delay.step_s, delay.overlap);
    const auto found = search_rate(seen.is_music() ? series : at_departure(series, delay.points), hints.rate_range);
    Finding finding{found.motion, hints.effect.value_or(kind_of_delay(delay))};
    finding.delay_exceeds_period = delay.exceeds_period;
    if (found.motion != Motion::periodic) return finding;
    finding.rhythm = follow_rhythm(series, found.rate_hz);
    if (!delay.has_direct_path && seen.behind_loopback_ms) {
        for (auto& point : delay.points) point.value += as_float(*seen.behind_loopback_ms);
    }
    finding.swept = fit_track(Quantity::delay_ms, std::move(delay.points), finding.rhythm,
                              {.shape = hints.shape, .step_s = delay.step_s});
    if (finding.swept) finding.swept->counts_from_lowest = !delay.has_direct_path && !seen.behind_loopback_ms;
    return finding;
}

Finding likeliest(const Observation& seen, const Hints& hints) {
    std::optional<DelayTrack> delay;
    RateSearch in_spectrum;
    side_by_side([&] { in_spectrum = search_rate(seen.features, hints.rate_range); },
                 [&] {
                     if (!hints.effect || sweeps_a_delay(*hints.effect)) delay = seen.track_delay();
                 });
    if (!delay) return from_spectrogram(seen, in_spectrum, hints);
    auto as_delay = from_delay(*delay, seen, hints);
    constexpr double beyond_doubt = 0.97;
    if (as_delay.swept && as_delay.swept->fit.explained_by_curve > beyond_doubt &&
        !has_jumps(as_delay.swept->fit.curve.named.shape))
        return as_delay;
    // Without treble, echoes blur into one another, and a rough track is no evidence of a delay.
    constexpr double least_top_hz = 4000;
    if (!seen.is_music() && !hints.effect && seen.top_hz() < least_top_hz)
        return from_spectrogram(seen, in_spectrum, hints);
    if (delay->has_voices) as_delay.swept.reset();
    if (as_delay.swept) {
        // A rough track needs the spectrum's consent. That may show a harmonic of its rate, or of a second LFO's.
        auto as_filter = from_spectrogram(seen, in_spectrum, hints);
        if (as_filter.motion != Motion::periodic || as_delay.swept->second) return as_delay;
        const double harmonic = as_filter.rhythm.rate_hz / as_delay.rhythm.rate_hz;
        const bool agrees = harmonic > 0.9 && std::abs(harmonic / std::round(harmonic) - 1) < 0.01;
        const bool filter_fits_better =
            as_filter.swept &&
            as_filter.swept->fit.explained_by_shape > std::max(beyond_doubt, as_delay.swept->fit.explained_by_shape);
        return agrees && !filter_fits_better ? as_delay : as_filter;
    }

    // Chirps show an echo beyond doubt, though several voices may confuse its track. Music can feign one.
    if (seen.is_music()) {
        auto as_filter = from_spectrogram(seen, in_spectrum, hints);
        return as_filter.motion == Motion::still && as_delay.motion == Motion::too_slow ? as_delay : as_filter;
    }
    if (as_delay.motion == Motion::too_slow && !delay->has_voices) return as_delay;
    // The ringing of a resonance, or noise, can pass for one too.
    if (auto as_filter = from_spectrogram(seen, in_spectrum, hints);
        as_filter.swept && as_filter.effect != Effect::phaser && as_filter.swept->fit.explained_by_shape > 0.9)
        return as_filter;
    auto by_level = from_spectrogram(seen, in_spectrum, {as_delay.effect, hints.shape, hints.rate_range});
    if (by_level.motion == Motion::still || by_level.motion == Motion::hidden_by_noise)
        by_level.motion = Motion::irregular;
    by_level.has_voices = delay->has_voices;
    by_level.delay_exceeds_period = as_delay.delay_exceeds_period;
    return by_level;
}

/// Whether the mean response is the same in several bands, as a tremolo's is.
bool is_flat(const Spectrogram& spectrogram) {
    constexpr int least_bands = 3;
    constexpr double most_ratio = 1.3;
    std::vector<double> power(spectrogram.bands.size());
    for (const int frame : spread_indices(spectrogram.frames(), 256)) {
        for (int band = 0; band < size_of(power); ++band) power[band] += spectrogram.power[frame][band];
    }
    return size_of(power) >= least_bands && quantile(power, 0.8) < most_ratio * std::ranges::min(power);
}

/// In the bass alone, any filter looks like a tremolo or a vibrato.
bool shows_in_the_bass(const Finding& finding, const Observation& seen) {
    if (!finding.swept) return false;
    if (finding.effect == Effect::tremolo) return seen.has_dry && is_flat(seen.spectrogram);
    return seen.has_dry && finding.swept->fit.explained_by_shape > 0.95;
}

}  // namespace

Finding identify(const Observation& seen, const Hints& hints) {
    if (seen.features.frames() == 0) return {Motion::too_slow};
    auto finding = likeliest(seen, hints);
    if (auto pair = from_two_lfos(finding, seen, hints)) finding = std::move(*pair);
    // A coder's frames beat with the chirps, but in no smooth shape.
    if (hints.is_lossy && finding.swept && finding.swept->second && finding.swept->second->explained_by_shape < 0.8)
        finding.swept->second.reset();
    if (hints.effect || !seen.is_narrow() || shows_in_the_bass(finding, seen)) return finding;
    return {finding.motion, Effect::unknown, finding.best_rhythm()};
}

}  // namespace tvm
