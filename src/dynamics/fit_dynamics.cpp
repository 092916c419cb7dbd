#include "dynamics/fit_dynamics.hpp"

#include <fmt/ranges.h>

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "dynamics/fit_compressor.hpp"
#include "dynamics/fit_touch_wah.hpp"
#include "fit/measured_pair.hpp"
#include "fit/refine.hpp"
#include "take/roles.hpp"

namespace tvm {
namespace {

using dynamics::Candidate;
using dynamics::Material;

/// A plain compressor or wah must leave at most this share of a fixed filter's error. One that is fitted to a phaser or
/// a tremolo leaves over nine tenths.
constexpr double most_left = 0.7;

/// A gain that recovers faster follows the waveform and not its envelope: that is distortion.
constexpr double shortest_release_ms = 1;

/// A model with less error than this leaves too little for another kind to explain.
constexpr double small_esr = 0.01;

bool explains(const Candidate& candidate, const Candidate& still) {
    return dynamics::is_clearly_below(candidate.error, most_left * still.error);
}

bool may_follow_envelope(const Measurement& measurement, const AnalysisOptions& options) {
    if (options.effect == Effect::compressor) return true;
    if (options.effect && options.effect != Effect::wah) return false;
    return measurement.status != Status::measured && !measurement.probe;
}

std::optional<Candidate> best_candidate(const Candidate& still, const Material& material, Effect named,
                                        const Progress& progress) {
    std::optional<Candidate> sketch;
    if (named != Effect::wah) {
        if (progress) progress("Trying compressors", 0.2);
        sketch = dynamics::sketch_compressor(still, material);
    }
    if (named == Effect::wah || (named == Effect::unknown && sketch->error > small_esr)) {
        if (progress) progress("Trying touch wahs", 0.3);
        auto wah = dynamics::sketch_touch_wah(material);
        if (!sketch || wah.error < sketch->error) sketch = std::move(wah);
    }
    if (!explains(*sketch, still)) return std::nullopt;
    if (progress) progress("Trying extras", 0.5);
    if (sketch->model.effect == Effect::wah) return dynamics::complete_touch_wah(*sketch, material);
    auto best = dynamics::complete_compressor(*sketch, material);
    const Envelope& envelope = dynamics::compressor_of(best.model).envelope;
    if (envelope.release_ms + envelope.rms_ms < shortest_release_ms) return std::nullopt;
    return best;
}

/// A pair that lines up is fitted as it stands, and so is the delay of a compressor that looks ahead. Any other latency
/// is the recording's.
void keep_own_latency(Model& model, double latency_ms) {
    double& fitted_ms = model.outputs.front().latency_ms;
    if (model.effect == Effect::wah) {
        fitted_ms = std::abs(latency_ms + fitted_ms) <= aligned_ms ? latency_ms + fitted_ms : 0;
        return;
    }
    const bool looks_ahead = dynamics::compressor_of(model).lookahead_ms > 0;
    const double longest_ms = looks_ahead ? part::Compressor::longest_lookahead_ms : aligned_ms;
    if (latency_ms >= -aligned_ms && latency_ms <= longest_ms) fitted_ms += latency_ms;
}

/// A loopback has the gain of its own input, which would move the threshold.
void take_level_from_file(Material& material, const Sound& dry, const Sound& take, const Take& pair) {
    constexpr double compared_s = 30;
    const auto loopback = survey(take.channels[pair.loopback_channel.value() - 1]);
    const auto file = at_sample_rate(source_of(loopback, dry).signal, take.sample_rate_hz());
    const Samples lag = std::llround(pair.latency_samples.value_or(0));
    const Samples count = std::llround(compared_s * take.sample_rate_hz());
    const auto first = std::max<Samples>({loopback.position_of_energy(0.5) - count / 2, lag, 0});
    const Samples shared = std::min({count, take.length() - first, file->length() + lag - first});
    if (!pair.latency_samples || shared <= 0) return;
    const double gain =
        std::sqrt(energy(file->excerpt(first - lag, shared)) / energy(loopback.signal->excerpt(first, shared)));
    if (!std::isnormal(gain)) return;
    for (float& sample : material.dry) sample *= as_float(gain);
}

constexpr std::string_view wider_take =
    "Play from far below the threshold to far above it, as the probe of --kind steps does.";

DynamicsFit untouched() {
    return {.reason = fmt::format(
                "No compressor explains the take much better than a fixed filter. If this is one, the audio stays "
                "below its threshold or at one level, so the take fixes no ratio, threshold, attack or release. {}",
                wider_take),
            .readings = dynamics::no_readings()};
}

/// Then the compressor did nothing, and the model won by a better output filter.
bool fixes_only_a_gain(std::span<const dynamics::Reading> readings) {
    const auto says_more = [](const dynamics::Reading& one) { return one.value && one.key != "make_up_db"; };
    return !readings.empty() && std::ranges::none_of(readings, says_more);
}

DynamicsFit judged(const Candidate& best, const Material& material) {
    DynamicsFit fit{.model = best.model,
                    .esr = material.held_out.error(material.play(best.model)),
                    .fitted_s = material.training.duration_s,
                    .held_out_s = material.held_out.duration_s};
    if (best.model.effect == Effect::compressor) fit.readings = dynamics::read_compressor(best, material);
    std::vector<std::string_view> keys;
    for (const auto& reading : fit.readings) {
        if (!reading.value) keys.push_back(reading.key);
    }
    if (!keys.empty()) {
        fit.warnings.push_back({"not_fixed", fmt::format("The take does not fix {}: other values fit it as well. {}",
                                                         fmt::join(keys, ", "), wider_take)});
    }
    if (fit.esr > poor_esr) {
        fit.warnings.push_back({"poor_fit", fmt::format("The model misses {:.0f} % of the energy. Distortion, noise or "
                                                        "a second effect can cause that. Record the pedal alone.",
                                                        100 * fit.esr)});
    }
    return fit;
}

}  // namespace

std::optional<DynamicsFit> fit_dynamics(const Sound& take, const std::optional<Sound>& dry,
                                        const Measurement& measurement, AnalysisOptions options,
                                        const Progress& progress) {
    if (!may_follow_envelope(measurement, options)) return std::nullopt;
    const bool is_expected = options.effect == Effect::compressor || measurement.modulator == Modulator::envelope;
    options.take.probe = ProbeKind::music;
    const Take pair = read_take(take, dry, options.take);
    const auto refusal = [&](const std::string& reason) {
        return is_expected ? std::optional(DynamicsFit{.reason = reason, .warnings = pair.warnings}) : std::nullopt;
    };
    const auto* const music = std::get_if<MusicTake>(&pair.content);
    if (music == nullptr) return refusal("The take does not line up with its dry signal as music would.");
    Material material = dynamics::material_of(*music);
    if (dry && music->behind_loopback_samples) take_level_from_file(material, *dry, take, pair);
    if (std::min({material.training.energy, material.validation.energy, material.held_out.energy}) == 0) {
        return refusal("Too little of the take holds sound to fit a model and test it. Record a longer one.");
    }

    keep_freed_memory();
    const Candidate still = dynamics::fit_still(material);
    const Effect named = options.effect.value_or(measurement.effect);
    const auto best = best_candidate(still, material, named, progress);
    DynamicsFit fit;
    if (best && (is_expected || best->error < poor_esr)) {
        if (progress) progress("Checking what the take fixes", 0.8);
        fit = judged(*best, material);
        const double latency_samples = music->behind_loopback_samples.value_or(pair.latency_samples.value_or(0));
        keep_own_latency(*fit.model, 1000 * std::round(latency_samples) / material.sample_rate_hz);
        if (fit.esr < small_esr && fixes_only_a_gain(fit.readings)) fit = untouched();
    } else if (still.error < small_esr && named != Effect::wah &&
               (is_expected || measurement.modulator != Modulator::irregular)) {
        fit = untouched();
    } else {
        return refusal("Neither a compressor nor a touch wah explains the take. Record the pedal alone, undistorted.");
    }
    if (fit.model && dry && live_channels(*dry, 2).size() > 1) {
        fit.warnings.push_back(
            {"stereo_input", fmt::format("The sides of {} differ, and the model hears one. If the pedal links its "
                                         "sides, the threshold is off: record it with a mono input.",
                                         dry->name)});
    }
    append(fit.warnings, pair.warnings);
    return fit;
}

}  // namespace tvm
