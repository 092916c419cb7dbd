#include "fit/material.hpp"

#include "core/error.hpp"
#include "core/statistics.hpp"
#include "dsp/vector.hpp"
#include "fit/trial.hpp"

namespace tvm {
namespace {

constexpr std::string_view roles = "ttvtttthttttttvtthttttttvtttttht";
constexpr double longest_cell_s = 0.1;

/// More audio than this is sampled, since each trial plays all of it.
constexpr double most_played_s = 12;

/// A stretch is held out after the fitted audio if that keeps two cycles, and if the stretch has not died away.
constexpr double held_out_share = 0.2;
constexpr double longest_held_out_s = 5;
constexpr double least_fitted_cycles = 2;
constexpr double least_held_out_energy = 0.05;

/// A fit may stray from a measured rate by some standard errors, or by what an analog LFO drifts.
constexpr double rate_std_errors = 3;
constexpr double rate_drift = 3e-4;

/// Time for a part to forget how it started: 30 rounds of a flanger's loop, or the ringing of filters.
double settling_s(const Measurement& measurement, double extra_delay_s) {
    double longest_ms = sweeps_a_delay(measurement.effect) && measurement.sweep ? measurement.sweep->max : 0;
    for (const auto& voice : measurement.voices) longest_ms = std::max(longest_ms, voice.max_ms);
    const double delay_s = longest_ms / 1000 + extra_delay_s;
    return std::clamp(delay_s * (measurement.effect == Effect::flanger ? 30 : 6), 0.04, 1.5);
}

double energy_in(const Signal& signal, Passage passage) { return energy(signal.excerpt(passage.first, passage.count)); }

ExcerptOptions options_for(const Material& material, std::string_view wanted) {
    const auto cell =
        std::clamp<Samples>(material.whole.count / (2 * size_of(roles)), 1, material.pair.samples(longest_cell_s));
    const bool holds_out_cells = material.after.count == 0;
    const auto picks = [=](int number) {
        const char role = role_of(number);
        return wanted.find(role == 'h' && !holds_out_cells ? 't' : role) != std::string_view::npos;
    };
    return {.weighting = material.weighting,
            .warm_up_s = material.warm_up_s,
            .picks = picks,
            .cell = static_cast<int>(cell),
            .rates = material.rates};
}

/// Pieces that join up unless the passage is long.
std::vector<Passage> pieces_of(const Material& material, Passage passage) {
    const int count = material.seconds(passage.count) > 2 * most_played_s ? 32 : 8;
    return spread_over(passage, count, material.pair.samples(most_played_s / count));
}

Excerpt excerpt_of(const Material& material, std::string_view wanted) {
    return make_excerpt(material.pair, pieces_of(material, material.whole), options_for(material, wanted));
}

Excerpt held_out(const Material& material, const Weighting& weighting) {
    auto options = options_for(material, "h");
    options.weighting = weighting;
    options.warm_up_s *= 4;  // surely settled
    if (material.after.count == 0) return make_excerpt(material.pair, pieces_of(material, material.whole), options);
    options.picks = {};
    return make_excerpt(material.pair, {&material.after, 1}, options);
}

}  // namespace

char role_of(int cell) { return roles[cell % roles.size()]; }

Excerpt Material::training() const { return excerpt_of(*this, "t"); }
Excerpt Material::validation() const { return excerpt_of(*this, "v"); }
Excerpt Material::fitted() const { return excerpt_of(*this, "tv"); }
Excerpt Material::everything() const { return make_excerpt(pair, pieces_of(*this, all()), options_for(*this, roles)); }

Excerpt Material::glimpses() const {
    std::vector<Passage> ranges;
    for (const auto& piece : training().pieces) {
        for (const auto& [begin, end] : piece.scored) {
            ranges.push_back(
                {piece.first + piece.warm_up + begin, std::min(end - begin, pair.samples(0.75 * warm_up_s))});
        }
    }
    std::vector<Passage> moments;
    for (const int i : spread_indices(size_of(ranges), 18)) moments.push_back(ranges[i]);
    return make_excerpt(pair, moments, {.weighting = weighting, .warm_up_s = warm_up_s / 3, .rates = rates});
}

std::optional<Excerpt> Material::onset(int periods) const {
    constexpr double silence = 1e-3;  // of a chirp's energy
    const Samples reach = pair.samples(0.5) + period;
    const auto around = pair.dry->excerpt(whole.first - reach, 2 * reach);
    const float audible = 0.01F * peak_of(around);
    const Samples start =
        whole.first - reach - period / 8 +
        (std::ranges::find_if(around, [&](float x) { return std::abs(x) > audible; }) - around.begin());
    if (period == 0 || start < period ||
        energy_in(*pair.wet, {start - period, period}) >= silence * energy_in(*pair.wet, {start + period, period})) {
        return std::nullopt;
    }
    const Passage passage{start, Samples{periods} * period};
    auto excerpt = make_excerpt(pair, {&passage, 1}, {.weighting = weighting, .warm_up_s = warm_up_s});
    excerpt.energy =
        make_excerpt(pair, std::array{Passage{start + 4 * period, passage.count}}, {weighting, warm_up_s}).energy;
    return excerpt.energy > 0 ? std::optional(std::move(excerpt)) : std::nullopt;
}

Material material_of(const MeasuredPair& recording, Samples latency, double wanted_s) {
    const auto& measurement = recording.measurement;
    Material material{.pair = recording.pair.delayed(latency), .latency = latency};
    const auto& pair = material.pair;
    double slowest_hz = max_lfo_rate_hz;
    for (const auto& lfo : measurement.lfos) {
        slowest_hz = std::min(slowest_hz, lfo.rate_hz);
        material.rates.push_back({lfo.rate_hz, rate_std_errors * lfo.rate_std_error_hz + rate_drift * lfo.rate_hz});
    }
    const Samples wanted = std::llround(wanted_s / (1 - held_out_share) * pair.sample_rate_hz());
    Passage all = recording.session ? *recording.session : liveliest_passage(pair, wanted);
    if (recording.end) all.count = std::clamp<Samples>(*recording.end - all.first, 1, std::max<Samples>(all.count, 1));
    const Samples tail =
        std::min<Samples>(std::llround(held_out_share * as_double(all.count)), pair.samples(longest_held_out_s));
    material.whole = {all.first, all.count - tail};
    material.after = {all.first + all.count - tail, tail};
    if (material.seconds(material.whole.count) * slowest_hz < least_fitted_cycles ||
        energy_in(*pair.wet, material.after) * as_double(all.count) <
            least_held_out_energy / held_out_share * energy_in(*pair.wet, all) * as_double(tail)) {
        material.whole = all;
        material.after = {};
    }
    material.weighting = weighting_for(pair, material.whole);
    const double extra_delay_s = measurement.effect == Effect::vibrato
                                     ? (recording.latency_samples - as_double(latency)) / pair.sample_rate_hz()
                                     : 0;
    material.warm_up_s = settling_s(measurement, extra_delay_s);
    material.period = measurement.probe ? round_to_int(measurement.probe->period_samples) : 0;
    if (material.training().energy == 0 || material.validation().energy == 0 || held_out(material, {}).energy == 0) {
        throw Error("{}: too little of it holds sound to fit a model and test it. Record a longer take.",
                    measurement.file);
    }
    return material;
}

Accuracy accuracy_of(const Model& model, const Material& material) {
    const auto error_on = [&](const Excerpt& excerpt) { return Trial(model, excerpt, Linear::nothing).error(); };
    const auto plain = held_out(material, {});
    const auto onset = material.onset(1);
    return {.esr = error_on(plain),
            .weighted_esr = std::max(error_on(held_out(material, material.weighting)), onset ? error_on(*onset) : 0),
            .fitted_s = material.fitted().scored_s(),
            .held_out_s = plain.scored_s(),
            .is_after = material.after.count > 0};
}

}  // namespace tvm
