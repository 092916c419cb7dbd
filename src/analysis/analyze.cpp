#include "analysis/analyze.hpp"

#include <algorithm>

#include "analysis/ramp.hpp"
#include "analysis/segments.hpp"

namespace tvm {
namespace {

/// Music is held in memory, so a long take is read in equal stretches.
std::vector<Reading> read_music(const MusicTake& music, const Measurement& take, const AnalysisOptions& options) {
    constexpr double longest_stretch_s = 130;
    const double from_s = as_double(music.begin) / take.sample_rate_hz;
    const double length_s = as_double(music.end - music.begin) / take.sample_rate_hz;
    const int stretches = std::max(1, static_cast<int>(std::ceil(length_s / longest_stretch_s)));
    std::vector<Reading> readings;
    for (int i = 0; i < stretches; ++i) {
        const auto frames =
            frames_of(music.part(from_s + length_s * i / stretches, from_s + length_s * (i + 1) / stretches));
        continue_with(readings, read_segments(*frames, take, options));
    }
    return readings;
}

Measurement measure_take(Take read, Measurement measurement, const AnalysisOptions& options) {
    measurement.wet_channel = read.wet_channel;
    measurement.loopback_channel = read.loopback_channel;
    measurement.latency_samples = read.latency_samples;
    measurement.clock_drift_ppm = read.clock_drift_ppm;
    if (const auto* const problem = std::get_if<Warning>(&read.content)) {
        give_up(measurement, *problem);
    } else if (auto* const chirps = std::get_if<ChirpTake>(&read.content)) {
        measurement.probe = {chirps->wet.period, chirps->chirps};
        const auto ramp = is_ramped(*chirps) ? std::optional(*chirps) : std::nullopt;
        const auto frames = frames_of(std::move(*chirps));
        if (has_warning(frames->warnings, "added_sound"))  // this one has its time
            std::erase_if(read.warnings, [](const Warning& warning) { return warning.code == "added_sound"; });
        append(read.warnings, frames->warnings);
        measurement = ramp ? read_ramp(*ramp, *frames, measurement, options)
                           : conclude(read_segments(*frames, measurement, options));
    } else {
        measurement = conclude(read_music(std::get<MusicTake>(read.content), measurement, options));
    }
    if (has_warning(read.warnings, "delay_exceeds_period"))  // that one knows by how much
        std::erase_if(measurement.warnings,
                      [](const Warning& warning) { return warning.code == "delay_exceeds_period"; });
    measurement.warnings.insert(measurement.warnings.begin(), read.warnings.begin(), read.warnings.end());
    return measurement;
}

/// By how much the later channel's LFO leads the earlier one's, if both have the same.
std::optional<double> stereo_phase_deg(const Measurement& own, const Sound& take, int other_channel,
                                       const std::optional<Sound>& dry, AnalysisOptions options) {
    if (own.lfos.empty() || !own.lfos[0].phase_deg) return std::nullopt;
    const auto& lfo = own.lfos[0];
    options = {{.period_samples = options.take.period_samples,
                .from_s = options.take.from_s,
                .to_s = options.take.to_s,
                .probe = options.take.probe},
               own.effect,
               lfo.shape,
               {0.97 * lfo.rate_hz, 1.03 * lfo.rate_hz}};
    Sound side{.name = take.name, .channels = {take.channels[other_channel - 1]}};
    if (own.loopback_channel) side.channels.push_back(take.channels[*own.loopback_channel - 1]);
    const auto other =
        measure_take(read_take(side, dry, options.take), {.sample_rate_hz = own.sample_rate_hz}, options);
    if (other.lfos.empty() || !other.lfos[0].phase_deg) return std::nullopt;
    // Both phases are best known in the middle, and must keep step over the take.
    const double slip_cycles = (other.lfos[0].rate_hz - lfo.rate_hz) * own.duration_s;
    if (std::abs(slip_cycles) > 0.1) return std::nullopt;
    const double lead_deg = *other.lfos[0].phase_deg - *lfo.phase_deg + 180 * slip_cycles;
    return wrap(other_channel > own.wet_channel ? lead_deg : -lead_deg, 360);
}

}  // namespace

Measurement analyze(const Sound& take, const std::optional<Sound>& dry, const AnalysisOptions& options) {
    auto read = read_take(take, dry, options.take);
    const auto other_channel = read.other_channel;
    auto measurement = measure_take(std::move(read),
                                    {.file = take.name,
                                     .dry_file = dry ? std::optional(dry->name) : std::nullopt,
                                     .sample_rate_hz = take.sample_rate_hz(),
                                     .duration_s = take.channels.front()->duration_s()},
                                    options);
    if (other_channel) measurement.stereo_phase_deg = stereo_phase_deg(measurement, take, *other_channel, dry, options);
    // If nothing moves, the only live channel may well be the loopback.
    if (measurement.status == Status::no_modulation && !options.take.wet_channel && measurement.wet_channel > 1 &&
        !measurement.loopback_channel) {
        measurement.warnings.push_back(
            {"silent_channel", "channel 1 is silent. If the pedal should be there, check its cables and power.", 0.0});
    }
    return measurement;
}

}  // namespace tvm
