#include "analysis/analyze.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/exports.hpp"
#include "analysis/identify.hpp"
#include "analysis/summary.hpp"
#include "analysis/verdict.hpp"
#include "lfo/modulation_spectrum.hpp"

namespace tvm {
namespace {

void give_up(Measurement& measurement, const Warning& doubt) {
    measurement.status = Status::inconclusive;
    measurement.reason = doubt.message;
    measurement.warnings.push_back(doubt);
}

void report_stillness(Measurement& measurement, const Sound& sound, const TakeOptions& options) {
    measurement.status = Status::no_modulation;
    measurement.reason = "Nothing moves. Check that the pedal is switched on, and its depth turned up.";
    // Then the live channel may well be the loopback.
    if (!options.wet_channel && measurement.wet_channel > 1 && !measurement.loopback_channel &&
        sound.channels.size() > 1) {
        measurement.warnings.push_back(
            {"silent_channel", "channel 1 is silent. If the pedal should be there, check its cables and power.", 0.0});
    }
}

/// A step in time tilts the line through the LFO's phases, by up to one and a half times the step.
void add_time_doubt(MeasuredLfo& lfo, const Observation& seen) {
    lfo.rate_std_error_hz =
        std::hypot(lfo.rate_std_error_hz, 1.5 * lfo.rate_hz * seen.time_doubt_s / seen.features.span_s());
    if (lfo.phase_std_error_deg) {
        const double error_deg = std::hypot(*lfo.phase_std_error_deg, 360 * lfo.rate_hz * seen.time_doubt_s / 2);
        lfo.phase_std_error_deg = std::min(error_deg, 180.0);
    }
}

void add_modulation_spectrum(Evidence& evidence, const Series& features) {
    constexpr int most_frames = 1 << 14;
    if (features.frames() < 2) return;
    const auto spectrum =
        modulation_spectrum(features.frames() > most_frames ? part_of(features, 0, most_frames) : features);
    const double highest = std::ranges::max(spectrum.power) + 1e-300;
    for (int bin = 1; bin < size_of(spectrum.power); ++bin) {
        evidence.modulation_hz.push_back(bin * spectrum.step_hz);
        evidence.modulation_power.push_back(spectrum.power[bin] / highest);
    }
}

void add_exports(Measurement& measurement, const ChirpTake* chirps, const Observation& seen,
                 const std::optional<Rhythm>& rhythm) {
    if (seen.features.frames() == 0) return;
    auto& evidence = measurement.evidence;
    if (chirps != nullptr) evidence.impulse_responses = impulse_responses(*chirps, *seen.deconvolver);
    // Without an LFO, every phase shows the mean response.
    const Rhythm phases = rhythm.value_or(Rhythm{});
    const double origin =
        measurement.lfos.empty() ? 0 : phases.cycles_at(0) - measurement.lfos[0].phase_deg.value_or(0) / 360;
    evidence.cycle_response = chirps != nullptr ? cycle_response(*chirps, *seen.deconvolver, phases, origin)
                                                : cycle_response(seen.spectrogram, phases, origin);
}

}  // namespace

Measurement analyze(const Sound& take, const std::optional<Sound>& dry, const AnalysisOptions& options) {
    auto read = read_take(take, dry, options.take);
    Measurement measurement{.file = take.name,
                            .dry_file = dry ? std::optional(dry->name) : std::nullopt,
                            .sample_rate_hz = take.sample_rate_hz(),
                            .duration_s = take.channels.front()->duration_s(),
                            .wet_channel = read.wet_channel,
                            .loopback_channel = read.loopback_channel,
                            .latency_samples = read.latency_samples,
                            .clock_drift_ppm = read.clock_drift_ppm,
                            .warnings = read.warnings};
    if (const auto* const problem = std::get_if<Warning>(&read.content)) {
        give_up(measurement, *problem);
        return measurement;
    }
    auto* const chirps = std::get_if<ChirpTake>(&read.content);
    if (chirps != nullptr) measurement.probe = {chirps->wet.period, chirps->chirps};
    auto seen = chirps != nullptr ? observe(*chirps) : observe(std::get<MusicTake>(read.content));
    append(measurement.warnings, seen.warnings);

    const Hints hints{options.effect, options.shape, options.rate_range, take.is_lossy};
    auto finding = identify(seen, hints);
    const auto verdict = judge(finding, seen, hints);
    append(measurement.warnings, verdict.warnings);
    measurement.effect = finding.effect;
    std::optional<Rhythm> rhythm;
    if (verdict.doubt) {
        give_up(measurement, *verdict.doubt);
    } else if (finding.motion == Motion::still) {
        report_stillness(measurement, take, options.take);
    } else {
        measurement.status = Status::measured;
        rhythm = finding.best_rhythm();
        summarise(measurement, std::move(finding), seen.features.span_s());
        for (auto& lfo : measurement.lfos) add_time_doubt(lfo, seen);
        if (rhythm->rate_hz != measurement.lfos[0].rate_hz)
            rhythm = Rhythm{measurement.lfos[0].rate_hz};  // a second LFO leads
    }
    if (options.export_response) add_exports(measurement, chirps, seen, rhythm);
    add_modulation_spectrum(measurement.evidence, seen.features);
    measurement.evidence.spectrogram = std::move(seen.spectrogram);
    return measurement;
}

}  // namespace tvm
