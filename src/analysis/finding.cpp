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
    constexpr double least_explained = 0.4;
    options.natural_scale =
        quantity == Quantity::notch_hz || quantity == Quantity::peak_hz ? Scale::log : Scale::linear;
    auto fit = fit_lfo(track, rhythm, options);
    // A ragged track tells the rate less well than the whole response did.
    if (fit && !options.is_folded && quantity != Quantity::delay_ms &&
        fit->curve.rhythm.rate_std_error_hz > 2 * rhythm.rate_std_error_hz && !has_jumps(fit->curve.named.shape)) {
        options.holds_rate = true;
        fit = fit_lfo(track, rhythm, options);
    }
    if (!fit) return std::nullopt;
    Swept swept{quantity, std::move(track), options, *fit};
    if (!options.is_folded) {
        if (const auto pair = find_second_lfo(swept.track, *fit, options)) {
            swept.fit = pair->first;
            swept.second = pair->second;
        }
    }
    return swept.fit.explained_by_curve > least_explained ? std::optional(std::move(swept)) : std::nullopt;
}

Effect kind_of_delay(const DelayTrack& delay) {
    constexpr double longest_flanger_ms = 4;
    if (!delay.has_direct_path) return Effect::vibrato;
    const bool is_short = quantile_of(delay.points, 0.02) < longest_flanger_ms && !delay.exceeds_period;
    return is_short || delay.is_fed_back ? Effect::flanger : Effect::chorus;
}

}  // namespace tvm
