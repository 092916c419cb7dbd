#include "analysis/finding.hpp"

#include "core/statistics.hpp"
#include "lfo/second_lfo.hpp"

namespace tvm {

double quantile_of(const Track& track, double fraction) {
    std::vector<double> values;
    for (const int i : spread_indices(size_of(track), 4096)) values.push_back(track[i].value);
    return quantile(values, fraction);
}

std::optional<Swept> fit_track(Quantity quantity, Track track, const Rhythm& rhythm, LfoFitOptions options) {
    const double least_explained = options.is_folded ? 0.85 : 0.4;  // folding has removed the noise
    options.natural_scale =
        quantity == Quantity::notch_hz || quantity == Quantity::peak_hz ? Scale::log : Scale::linear;
    auto fit = fit_lfo(track, rhythm, options);
    // A ragged track tells the rate less well than the whole response did.
    if (fit && !options.is_folded && quantity != Quantity::delay_ms &&
        fit->curve.rhythm.rate_std_error_hz > 2 * rhythm.rate_std_error_hz && !has_jumps(fit->curve.named.shape)) {
        options.holds_rate = true;
        fit = fit_lfo(track, rhythm, options);
    }
    auto pair = fit && !options.is_folded ? find_second_lfo(track, *fit, options) : std::nullopt;
    constexpr double well_explained = 0.95;
    if (!options.is_folded && !(fit && (pair ? pair->first : *fit).explained_by_shape > well_explained)) {
        if (auto afresh = find_lfo_pair(track, options)) pair = std::move(afresh);
    }
    if (pair) fit = pair->first;
    if (!fit || !(fit->explained_by_curve > least_explained)) return std::nullopt;
    return Swept{quantity, std::move(track), options, *fit, pair ? std::optional(pair->second) : std::nullopt};
}

Effect kind_of_delay(const DelayTrack& delay) {
    constexpr double longest_flanger_ms = 4;
    if (!delay.has_direct_path) return Effect::vibrato;
    const bool is_short = quantile_of(delay.points, 0.02) < longest_flanger_ms && !delay.exceeds_period;
    return is_short || delay.is_fed_back ? Effect::flanger : Effect::chorus;
}

}  // namespace tvm
