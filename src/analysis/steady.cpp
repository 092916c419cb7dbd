#include "analysis/steady.hpp"

#include <algorithm>

#include "analysis/summary.hpp"
#include "analysis/verdict.hpp"
#include "core/statistics.hpp"
#include "lfo/modulation_spectrum.hpp"

namespace tvm {
namespace {

void add_exports(Measurement& measurement, const Frames& frames, const std::optional<Explanation>& winner) {
    Rhythm rhythm;  // without an LFO, every phase shows the mean response
    double origin = 0;
    if (winner && !measurement.lfos.empty()) {
        const auto& lfo = measurement.lfos[0];
        rhythm = winner->modulation().rhythm.value();
        if (rhythm.rate_hz != lfo.rate_hz) rhythm = Rhythm{lfo.rate_hz};  // a second LFO leads
        origin = rhythm.cycles_at(0) - lfo.phase_deg.value_or(0) / 360;
    }
    measurement.evidence.impulse_responses = frames.impulse_responses();
    measurement.evidence.cycle_response = frames.cycle_response(rhythm, origin);
}

double level_db_of(const Spectrogram& spectrogram) {
    double power = 0;
    double weight = 1e-30;
    for (const int frame : spread_indices(spectrogram.frames(), 256)) {
        for (int band = 0; band < size_of(spectrogram.bands); ++band) {
            power += spectrogram.weight_at(frame, band) * spectrogram.power[frame][band];
            weight += spectrogram.weight_at(frame, band);
        }
    }
    return power_to_db(power / weight);
}

}  // namespace

Reading read_steady(const Frames& frames, const Measurement& take, const AnalysisOptions& options) {
    constexpr int least_frames = 12;
    Reading reading{take};
    auto& measurement = reading.measurement;
    if (!frames.empty()) {
        reading.from_s = frames.features.time_s.front();
        reading.to_s = reading.from_s + frames.features.span_s();
        reading.level_db = level_db_of(frames.spectrogram);
    }
    if (frames.features.frames() < least_frames * frames.features.overlap) {
        give_up(measurement, {"too_few_cycles", "The take is too short to show a cycle. Record 10 s or more."});
        return reading;
    }
    Scene scene(frames, {options.effect, options.shape, options.rate_range});
    const auto winner = hold_contest(scene);
    const auto verdict = verdict_on(winner, scene);
    measurement.status = verdict.status;
    measurement.modulator = verdict.modulator;
    measurement.explained = verdict.explained;
    measurement.effect = options.effect.value_or(Effect::unknown);
    append(measurement.warnings, verdict.warnings);
    if (verdict.doubt) give_up(measurement, *verdict.doubt);
    if (verdict.status == Status::no_modulation) {
        measurement.reason = "Nothing moves. Check that the pedal is switched on, and its depth turned up.";
        if (frames.probe == ProbeKind::chirps)
            measurement.reason += " A compressor or a touch wah needs music, or `measure --kind steps`.";
        reading.worth = 1;
    }
    if (winner && verdict.explained) reading.worth = *verdict.explained * winner->modulation().credit;
    if (winner && verdict.status == Status::measured) measurement.lfos = {rate_of(*winner, frames)};
    if (winner && verdict.keeps_track) {
        const auto& response = winner->response;
        const auto named = verdict.modulator == Modulator::envelope ? response.when_driven : std::nullopt;
        measurement.effect = options.effect.value_or(named.value_or(response.effect));
        summarise(measurement, *winner, frames);
        const auto& motion = *winner->motion;
        if (!motion.is_folded && !motion.strands[0].track.empty())
            reading.track = series_of(motion.strands[0].track, motion.step_s, motion.overlap);
    }
    if (options.export_response) add_exports(measurement, frames, winner);
    return reading;
}

void add_evidence(Reading& reading, Frames& frames, const AnalysisOptions& options) {
    constexpr int most_frames = 1 << 14;
    auto& evidence = reading.measurement.evidence;
    const auto& features = frames.features;
    evidence.spectrogram = std::move(frames.spectrogram);
    if (features.frames() < 2 || !options.is_for_a_report) return;
    const auto spectrum =
        modulation_spectrum(features.frames() > most_frames ? part_of(features, 0, most_frames) : features);
    const double highest = std::ranges::max(spectrum.power) + 1e-300;
    for (int bin = 1; bin < size_of(spectrum.power); ++bin) {
        evidence.modulation_hz.push_back(bin * spectrum.step_hz);
        evidence.modulation_power.push_back(spectrum.power[bin] / highest);
    }
}

}  // namespace tvm
