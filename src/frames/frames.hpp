#pragma once

#include <memory>
#include <optional>

#include "core/warning.hpp"
#include "frames/cells.hpp"
#include "frames/cycle_response.hpp"
#include "lfo/alias.hpp"
#include "lfo/rhythm.hpp"
#include "take/take.hpp"
#include "track/delay_track.hpp"

namespace tvm {

/// The pedal's response over time, in the same form for chirps and for music.
class Frames {
public:
    Frames() = default;
    Frames(const Frames&) = delete;
    Frames& operator=(const Frames&) = delete;
    virtual ~Frames() = default;

    ProbeKind probe = ProbeKind::chirps;
    Spectrogram spectrogram;
    Series features;                           // empty if the take is too short for any
    Cells sample;                              // from all over the take
    double noise = 0;                          // in a row of `sample`: what the recording adds, whatever the pedal does
    double blur = 0;                           // the share of a row that framing alone can change
    double time_doubt_s = 0;                   // how much of the take's time its dropouts leave unknown
    std::optional<double> behind_loopback_ms;  // of the frames' start
    bool is_narrow = false;                    // the probe rises above the noise only in the bass
    bool has_dry = true;
    bool is_lossy = false;  // a coder's frames may beat with these
    Warnings warnings;

    bool empty() const { return features.frames() == 0; }
    double top_hz() const { return spectrogram.bands.back().frequency_hz; }

    /// About a third of the time, in irregular blocks, is kept from every fit that is judged.
    [[nodiscard]] bool is_held_out(double time_s) const;

    /// The spectrogram's frames with these rising indices.
    [[nodiscard]] virtual Cells cells(std::span<const int> frames) const = 0;

    /// The signed amplitude gain.
    [[nodiscard]] virtual SampledTrack gain() const = 0;

    /// Rival readings of the strongest echo. None if there is plainly no echo.
    [[nodiscard]] virtual std::vector<DelayTrack> echoes() const = 0;

    /// The dry signal's power. Empty where it does not vary as playing does.
    [[nodiscard]] virtual SampledTrack input_power() const { return {}; }

    /// The phase of the response in the bass. Empty where single frames do not show it.
    [[nodiscard]] virtual Series phases() const { return {}; }

    /// What the probe itself says against an LFO with this rhythm.
    [[nodiscard]] virtual std::optional<FasterRate> faster_rate(const Rhythm& /*rhythm*/) const { return {}; }
    [[nodiscard]] virtual Warnings doubts_about(const Rhythm& rhythm) const = 0;

    /// The response over one averaged cycle. `origin_cycles` is the rhythm's phase where the LFO's is zero.
    [[nodiscard]] virtual CycleResponse cycle_response(const Rhythm& rhythm, double origin_cycles) const = 0;
    [[nodiscard]] virtual SignalPtr impulse_responses() const { return {}; }

    [[nodiscard]] virtual std::unique_ptr<Frames> between(double from_s, double to_s) const = 0;
};

/// Settles the take's dropouts and levels, and drops its silent chirps.
[[nodiscard]] std::unique_ptr<Frames> frames_of(ChirpTake take);

/// Holds the take in memory.
[[nodiscard]] std::unique_ptr<Frames> frames_of(const MusicTake& take);

}  // namespace tvm
