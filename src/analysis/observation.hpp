#pragma once

#include <functional>
#include <optional>

#include "lfo/alias.hpp"
#include "lfo/series.hpp"
#include "response/deconvolver.hpp"
#include "track/delay_track.hpp"

namespace tvm {

/// What a take shows of the pedal, in the same form for chirps and for music.
struct Observation {
    Spectrogram spectrogram;
    Series features;
    std::function<std::optional<DelayTrack>()> track_delay;
    std::function<Track()> track_gain;
    std::function<Series()> phase_features;  // these two for chirps only
    std::function<std::optional<FasterRate>(const Rhythm&)> faster_rate;
    bool has_dry = true;
    bool chirps_wander = false;
    double gain_step_s = 0;
    double time_doubt_s = 0;                   // how much of the take's time its dropouts leave unknown
    std::optional<double> behind_loopback_ms;  // of the frames' start
    std::optional<Deconvolver> deconvolver;    // chirps only
    Warnings warnings;

    bool is_music() const { return !deconvolver; }
    double top_hz() const { return spectrogram.bands.back().frequency_hz; }

    /// Whether the chirps rise above the noise only in the bass, as triangular pulses do.
    bool is_narrow() const { return !is_music() && top_hz() < 1500; }
};

/// Settles the take's dropouts and levels, and drops its silent chirps. The result refers to `take`, which must outlive
/// it.
[[nodiscard]] Observation observe(ChirpTake& take);

/// Narrows a long take to the part that is analysed.
[[nodiscard]] Observation observe(MusicTake& take);

}  // namespace tvm
