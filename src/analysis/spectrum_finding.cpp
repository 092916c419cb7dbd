#include "analysis/spectrum_finding.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/vector.hpp"
#include "lfo/fold.hpp"
#include "track/comb.hpp"
#include "track/extremum_tracks.hpp"

namespace tvm {
namespace {

bool allows(const Hints& hints, Effect effect) { return hints.effect.value_or(effect) == effect; }

/// Whether all bands rise and fall together, once each is moved to the moment at which the chirp passed it.
bool moves_as_a_whole(const Series& features, std::span<const double> cycles, double rate_hz) {
    constexpr int steps = 24;
    constexpr double least_share = 0.8;
    const auto cycle = fold(features, cycles, std::clamp(features.frames() / features.overlap / 12, 6, 16));
    double common = 0;
    double total = 1e-30;
    for (int step = 0; step < steps; ++step) {
        double sum = 0;
        double weights = 1e-30;
        for (int f = 0; f < features.features(); ++f) {
            const double value = cycle.at(as_double(step) / steps - rate_hz * features.passing_s[f], f);
            sum += cycle.weight[f] * value;
            total += cycle.weight[f] * square(value);
            weights += cycle.weight[f];
        }
        common += square(sum) / weights;
    }
    return common > least_share * total;
}

/// Whether the treble lies far below the highest point of the response, as it does past a wah's resonance.
bool falls_off_like_a_filter(const PhaseGroups& groups) {
    constexpr double least_fall_db = 12;
    std::vector<double> falls_db;
    for (int group = 0; group < groups.power.rows(); ++group) {
        const auto power = groups.power[group];
        const auto top = std::ranges::max_element(power);
        const auto above = std::span(top, power.end());
        const auto treble = above.last((above.size() + 2) / 3);
        falls_db.push_back(power_to_db(*top / (sum(treble) / size_of(treble) + 1e-30)));
    }
    return median(falls_db) > least_fall_db;
}

/// Whether a notch parts the highest hill from another that is about as high. The hills of a phaser are alike.
bool has_twin_hills(const PhaseGroups& groups, const FoldedExtrema& notches, const std::vector<Band>& bands) {
    constexpr double most_difference_db = 5;
    int twins = 0;
    for (int group = 0; group < groups.power.rows(); ++group) {
        const auto power = groups.power[group];
        const auto parts_twins = [&](const Extremum& notch) {
            const auto below =
                std::ranges::lower_bound(bands, std::exp(notch.log_hz), {}, &Band::frequency_hz) - bands.begin();
            const double ratio = peak_of(power.first(below)) / (peak_of(power.subspan(below)) + 1e-30);
            return std::abs(power_to_db(ratio)) < most_difference_db;
        };
        twins += std::ranges::any_of(notches.in_groups[group], parts_twins) ? 1 : 0;
    }
    return 2 * twins > groups.power.rows();
}

bool moves(const ExtremumTrack& track) {
    return quantile_of(track.folded, 0.9) > 1.03 * quantile_of(track.folded, 0.1);
}

double widest_coverage(const std::vector<ExtremumTrack>& tracks) {
    double widest = 0;
    for (const auto& track : tracks) widest = std::max(widest, moves(track) ? track.coverage : 0);
    return widest;
}

/// The hills between a phaser's notches move too, but are lower than a resonance.
bool has_a_resonance(const std::vector<ExtremumTrack>& peaks) {
    constexpr float least_height_db = 6;
    const auto is_high = [](const TrackPoint& point) { return point.depth_db > least_height_db; };
    return std::ranges::any_of(peaks, [&](const ExtremumTrack& peak) {
        return moves(peak) && 2 * std::ranges::count_if(peak.folded, is_high) > size_of(peak.folded);
    });
}

/// The track that shows for most of the cycle, and among those the one that a named shape fits best.
std::optional<Swept> fit_best(Quantity quantity, const std::vector<ExtremumTrack>& tracks, const Rhythm& rhythm,
                              LfoFitOptions options) {
    options.natural_scale = Scale::log;
    const double least_coverage = 0.92 * widest_coverage(tracks);

    std::vector<double> misfits(tracks.size(), std::numeric_limits<double>::infinity());
    parallel_for(size_of(tracks), [&](int i) {
        const auto& track = tracks[i];
        if (track.coverage < least_coverage || !moves(track)) return;
        // Low notches are passed late and fall between coarse bins, so higher ones are given the benefit of the doubt.
        misfits[i] = (choose_shape(track.folded, rhythm, options).misfit + 1e-3) /
                     std::sqrt(quantile_of(track.folded, 0.1)) * (track.in_frames.empty() ? 10 : 1);
    });
    const auto best = tracks.begin() + (std::ranges::min_element(misfits) - misfits.begin());
    if (auto swept = fit_track(quantity, best->in_frames, rhythm, options)) return swept;
    options.is_folded = true;
    return fit_track(quantity, best->folded, rhythm, options);
}

/// Across a square wave's jump, a notch can be linked to its neighbour, and then seems to go against all the others.
bool goes_against_the_rest(const LfoCurve& curve, const FoldedExtrema& notches) {
    std::vector<double> heights;
    std::vector<double> log_hz;
    for (int group = 0; group < size_of(notches.in_groups); ++group) {
        for (const auto& notch : notches.in_groups[group]) {
            heights.push_back(curve.named_at(curve.cycles_at(notches.time_s[group] + notch.passing_s)));
            log_hz.push_back(notch.log_hz);
        }
    }
    return curve.named.shape == Shape::square && fit_line(heights, log_hz).slope < 0;
}

void identify_filter(Finding& finding, const Observation& seen, std::span<const double> cycles, const Hints& hints) {
    constexpr double most_of_the_cycle = 0.4;
    const auto groups = group_by_phase(seen.spectrogram, cycles);
    const auto find = [&](Feature feature) {
        return find_folded_extrema(seen.spectrogram, groups, cycles, finding.rhythm.rate_hz, feature);
    };
    const auto folded_notches = find(Feature::notch);
    if (const auto delay = hints.effect ? std::nullopt : delay_of_comb(folded_notches)) {
        finding.effect = kind_of_delay(*delay);
        finding.swept =
            fit_track(Quantity::delay_ms, delay->points, finding.rhythm, {.shape = hints.shape, .is_folded = true});
        return;
    }
    const auto notches = allows(hints, Effect::phaser) ? track_extrema(seen.spectrogram, groups, cycles, folded_notches)
                                                       : std::vector<ExtremumTrack>{};
    const LfoFitOptions options{.shape = hints.shape, .step_s = seen.spectrogram.step_s};
    const bool has_notches = widest_coverage(notches) > most_of_the_cycle;

    if (allows(hints, Effect::wah) &&
        (!has_notches ||
         (falls_off_like_a_filter(groups) && !has_twin_hills(groups, folded_notches, seen.spectrogram.bands)))) {
        const auto peaks = track_extrema(seen.spectrogram, groups, cycles, find(Feature::peak));
        if (widest_coverage(peaks) > most_of_the_cycle &&
            (hints.effect || falls_off_like_a_filter(groups) || has_a_resonance(peaks)))
            finding.swept = fit_best(Quantity::peak_hz, peaks, finding.rhythm, options);
        if (finding.swept) finding.effect = Effect::wah;
    }
    if (finding.swept || !has_notches) return;

    finding.effect = Effect::phaser;
    finding.swept = fit_best(Quantity::notch_hz, notches, finding.rhythm, options);
    if (finding.swept && goes_against_the_rest(finding.swept->fit.curve, folded_notches)) {
        finding.swept.reset();
        return;
    }
    finding.notches_are_folded = !finding.swept || finding.swept->options.is_folded;
    for (const auto& notch : notches) {
        finding.notches.push_back(finding.notches_are_folded || notch.in_frames.empty() ? notch.folded
                                                                                        : notch.in_frames);
    }
}

/// A gain that is too shallow to show through music's spectra may still show in its own track.
std::optional<Finding> from_gain(const Observation& seen, const Hints& hints) {
    constexpr double least_swing = 0.03;
    auto track = seen.track_gain();
    if (!(quantile_of(track, 0.9) - quantile_of(track, 0.1) > least_swing * quantile_of(track, 0.9)))
        return std::nullopt;
    const auto series = series_of(track, seen.gain_step_s, 1);
    const auto found = search_rate(series, hints.rate_range);
    if (found.motion != Motion::periodic) return std::nullopt;
    Finding finding{found.motion, Effect::tremolo, follow_rhythm(series, found.rate_hz)};
    finding.swept = fit_track(Quantity::gain_db, std::move(track), finding.rhythm,
                              {.shape = hints.shape, .step_s = seen.gain_step_s});
    return finding.swept ? std::optional(std::move(finding)) : std::nullopt;
}

/// All-passes without a dry path move only the phase. So does a delay that the probe is too dull to resolve.
std::optional<Finding> from_phase(const Observation& seen, const RateSearch& in_gain, const Hints& hints) {
    constexpr double least_radians = 0.05;
    constexpr double times_gain = 2.5;
    constexpr double flat_gain = 0.03;

    const auto series = seen.phase_features();
    const auto found = search_rate(series, hints.rate_range);
    if (found.depth < std::max(least_radians, times_gain * in_gain.depth)) return std::nullopt;
    if (found.motion == Motion::too_slow) return Finding{found.motion};
    constexpr double least_explained = 0.6;  // noise and a slipping clock turn the phase too
    if (found.motion != Motion::periodic || found.explained < least_explained) return std::nullopt;
    // A changing delay also shifts the spectrum, on its way up and down alike, which can double the gain's rate.
    const bool is_flat = in_gain.depth < flat_gain;
    const bool gain_agrees = in_gain.motion == Motion::periodic && std::abs(in_gain.rate_hz / found.rate_hz - 1) < 0.1;
    if (gain_agrees && !is_flat) return std::nullopt;
    return Finding{found.motion, hints.effect.value_or(is_flat ? Effect::vibrato : Effect::unknown),
                   follow_rhythm(series, found.rate_hz)};
}

/// A band in the middle of a sweep is passed twice in a cycle. If the probe has no other, only its phase tells.
Rhythm checked_by_phase(const Rhythm& rhythm, const Observation& seen, const Hints& hints) {
    const auto series = seen.phase_features();
    const auto found = search_rate(series, hints.rate_range);
    constexpr double least_explained = 0.5;
    const bool is_half = found.motion == Motion::periodic && found.explained > least_explained &&
                         std::abs(2 * found.rate_hz / rhythm.rate_hz - 1) < 0.02;
    return is_half ? follow_rhythm(series, found.rate_hz) : rhythm;
}

}  // namespace

Finding from_spectrogram(const Observation& seen, const RateSearch& found, const Hints& hints) {
    constexpr double plain_depth = 0.1;  // a gain that moves this much leaves no doubt

    if (seen.is_music() && found.motion != Motion::periodic && allows(hints, Effect::tremolo)) {
        if (auto finding = from_gain(seen, hints)) return *finding;
    }
    if (!seen.is_music() && found.depth < plain_depth && allows(hints, Effect::vibrato)) {
        if (auto finding = from_phase(seen, found, hints)) return *finding;
    }
    // Each note probes a fixed filter at other frequencies, which looks like a little motion.
    constexpr double depth_of_notes = 0.04;
    const bool is_just_the_notes = seen.is_music() &&
                                   (found.motion == Motion::irregular || found.motion == Motion::too_slow) &&
                                   found.depth < depth_of_notes;
    Finding finding{is_just_the_notes ? Motion::still : found.motion, hints.effect.value_or(Effect::unknown)};
    if (found.motion == Motion::still && seen.chirps_wander) finding.motion = Motion::irregular;
    if (found.motion != Motion::periodic) return finding;
    finding.rhythm = follow_rhythm(seen.features, found.rate_hz);
    if (hints.effect && (sweeps_a_delay(*hints.effect) || hints.effect == Effect::unknown)) return finding;

    const auto cycles = finding.rhythm.cycles_at(seen.features.time_s);
    if (hints.effect == Effect::tremolo ||
        (!hints.effect && moves_as_a_whole(seen.features, cycles, finding.rhythm.rate_hz))) {
        finding.swept = fit_track(Quantity::gain_db, seen.track_gain(), finding.rhythm,
                                  {.shape = hints.shape, .step_s = seen.gain_step_s});
        if (finding.swept) finding.effect = Effect::tremolo;
    }
    if (!finding.swept) identify_filter(finding, seen, cycles, hints);
    if (finding.effect == Effect::unknown && !seen.is_music())
        finding.rhythm = checked_by_phase(finding.rhythm, seen, hints);
    return finding;
}

}  // namespace tvm
