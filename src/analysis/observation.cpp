#include "analysis/observation.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/retime.hpp"
#include "lfo/phase_series.hpp"
#include "response/chirp_spectrogram.hpp"
#include "response/level_ramp.hpp"
#include "response/music_spectrogram.hpp"
#include "track/chirp_delay.hpp"
#include "track/gain_track.hpp"
#include "track/music_delay.hpp"

namespace tvm {
namespace {

std::optional<double> in_ms(std::optional<double> samples, const Signal& signal) {
    return samples ? std::optional(1000 * *samples / signal.sample_rate_hz()) : std::nullopt;
}

/// A short silence at the start is only the pedal's latency.
void warn_of_silences(const ChirpTake& take, std::span<const FrameRange> silences, Warnings& warnings) {
    constexpr double longest_latency_s = 0.5;
    const double rate_hz = take.wet.signal->sample_rate_hz();
    const double step_s = take.wet.period / rate_hz;
    if (silences.front().first == 0 && silences.front().end * step_s < longest_latency_s)
        silences = silences.subspan(1);
    if (silences.empty()) return;
    const double from_s = take.starts[silences.front().first] / rate_hz;
    const double length_s = (silences.front().end - silences.front().first) * step_s;
    warnings.push_back({"silence",
                        fmt::format("the pedal's signal cuts out at {:.2f} s for about {:.2f} s{}. The analysis leaves "
                                    "that out. Check the pedal's cables and power.",
                                    from_s, length_s, silences.size() > 1 ? ", and again later" : ""),
                        from_s});
}

void drop_silences(ChirpTake& take, const std::vector<FrameRange>& silences) {
    const auto without_silences = [&](const std::vector<double>& values) {
        std::vector<double> kept;
        auto silence = silences.begin();
        for (int chirp = 0; chirp < size_of(values); ++chirp) {
            while (silence != silences.end() && chirp >= silence->end) ++silence;
            if (silence == silences.end() || chirp < silence->first) kept.push_back(values[chirp]);
        }
        return kept;
    };
    take.starts = without_silences(take.starts);
    take.levels = without_silences(take.levels);
}

}  // namespace

Observation observe(ChirpTake& take) {
    Observation seen{.has_dry = !take.chirp.empty(),
                     .chirps_wander = take.chirps_wander,
                     .behind_loopback_ms = in_ms(take.behind_loopback_samples, *take.wet.signal),
                     .deconvolver = make_deconvolver(take)};
    if (seen.deconvolver->bands.empty()) return seen;
    seen.spectrogram = chirp_spectrogram(take, *seen.deconvolver);
    const auto look_again = [&] {
        seen.spectrogram = {};
        if (take.starts.empty()) return;
        seen.deconvolver = make_deconvolver(take);
        seen.spectrogram = chirp_spectrogram(take, *seen.deconvolver);
    };
    if (take.levels.empty()) {
        take.levels = find_level_ramp(seen.spectrogram);
        if (!take.levels.empty()) look_again();
    }
    if (const auto silences = find_silences(seen.spectrogram); !silences.empty()) {
        warn_of_silences(take, silences, seen.warnings);
        drop_silences(take, silences);
        look_again();
        if (take.starts.empty()) return seen;
    }
    seen.features = series_of(seen.spectrogram, 1);
    if (!take.dropouts.empty()) {
        retime(take, seen.features);
        seen.spectrogram.time_s = seen.features.time_s;
        seen.time_doubt_s =
            seen.spectrogram.step_s / 2 * std::sqrt(std::ranges::count(take.dropouts, true, &Dropout::lacks_periods));
        append(seen.warnings, describe(take.dropouts, take.wet.signal->sample_rate_hz()));
    }
    seen.track_delay = [&take, deconvolver = *seen.deconvolver] { return track_delay(take, deconvolver); };
    seen.track_gain = [&take, deconvolver = *seen.deconvolver] { return track_gain(take, deconvolver); };
    seen.phase_features = [&take, deconvolver = *seen.deconvolver] { return phase_series(take, deconvolver); };
    seen.faster_rate = [&take, deconvolver = *seen.deconvolver](const Rhythm& rhythm) {
        return find_faster_rate(take, deconvolver, rhythm);
    };
    seen.gain_step_s = seen.spectrogram.step_s;
    return seen;
}

Observation observe(MusicTake& take) {
    constexpr double longest_s = 120;  // bounds time and memory; more would add little
    const int rate_hz = take.wet->sample_rate_hz();
    Observation seen{.gain_step_s = music_gain_step_s,
                     .behind_loopback_ms = in_ms(take.behind_loopback_samples, *take.wet)};
    if (const Samples longest = std::llround(longest_s * rate_hz); take.end - take.begin > longest) {
        take.end = take.begin + longest;
        seen.warnings.push_back(
            {"music_shortened", fmt::format("only {:g} s of the music were analysed, from {:.1f} s on. Choose "
                                            "another part with --from-s.",
                                            longest_s, as_double(take.begin) / rate_hz)});
    }
    seen.spectrogram = music_spectrogram(take);
    seen.features = series_of(seen.spectrogram, music_overlap);
    seen.track_delay = [&take] { return track_delay(take); };
    seen.track_gain = [&take] { return track_gain(take); };
    return seen;
}

}  // namespace tvm
