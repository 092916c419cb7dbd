#include "analysis/two_lfo_finding.hpp"

#include "lfo/modulation_spectrum.hpp"
#include "track/ranked_extremum.hpp"

namespace tvm {
namespace {

std::optional<Finding> pair_by_rank(Effect effect, const Observation& seen, const Hints& hints) {
    constexpr double least_explained = 0.9;
    const bool is_wah = effect == Effect::wah;
    auto tracks = track_by_rank(seen.spectrogram, is_wah ? Feature::peak : Feature::notch);
    if (tracks.empty() || (is_wah && tracks.size() > 1)) return std::nullopt;
    // The lowest notches fall between coarse bins, and the highest may leave the band.
    const auto& track = tracks[tracks.size() / 2];
    const auto series = series_of(track, seen.spectrogram.step_s, 1);
    const auto lines = lines_of(modulation_spectrum(series));
    if (lines.empty() || !hints.rate_range.contains(lines[0].frequency_hz)) return std::nullopt;
    const Rhythm rough{lines[0].frequency_hz, 1 / series.span_s()};
    auto swept = fit_track(is_wah ? Quantity::peak_hz : Quantity::notch_hz, track, rough,
                           {.shape = hints.shape, .step_s = seen.spectrogram.step_s});
    if (!swept || !swept->second || swept->fit.explained_by_curve < least_explained) return std::nullopt;
    if (is_wah) tracks.clear();
    return Finding{Motion::periodic, effect, swept->fit.curve.rhythm, std::move(swept), std::move(tracks)};
}

bool leaves_room_for_two_lfos(const Finding& finding, const Observation& seen) {
    if (seen.is_music() || seen.is_narrow() || finding.motion == Motion::still ||
        finding.motion == Motion::hidden_by_noise || sweeps_a_delay(finding.effect))
        return false;
    return !finding.swept || finding.swept->options.is_folded ||
           (!finding.swept->second && finding.swept->fit.explained_by_shape < 0.95);
}

}  // namespace

std::optional<Finding> from_two_lfos(const Finding& first_look, const Observation& seen, const Hints& hints) {
    if (!leaves_room_for_two_lfos(first_look, seen)) return std::nullopt;
    for (const Effect effect : {Effect::phaser, Effect::wah}) {
        if (hints.effect.value_or(effect) != effect) continue;
        if (auto pair = pair_by_rank(effect, seen, hints)) return pair;
    }
    return std::nullopt;
}

}  // namespace tvm
