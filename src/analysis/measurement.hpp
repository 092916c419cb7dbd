#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/effect.hpp"
#include "core/signal.hpp"
#include "core/warning.hpp"
#include "lfo/waveform.hpp"
#include "response/distortion.hpp"
#include "response/spectrogram.hpp"
#include "track/track.hpp"

namespace tvm {

enum class Status { measured, no_modulation, inconclusive, error };
template <>
inline constexpr auto names_of<Status> = std::to_array<std::string_view>({"measured", "no_modulation", "inconclusive",
                                                                          "error"});

/// What moves the swept quantity.
enum class Modulator { lfo, irregular, envelope };
template <>
inline constexpr auto names_of<Modulator> = std::to_array<std::string_view>({"lfo", "irregular", "envelope"});

struct MeasuredLfo {
    double rate_hz = 0;
    double rate_std_error_hz = 0;
    double cycles_seen = 0;
    std::optional<double> rate_drift_percent;  // standard deviation of the rate over the take, given enough cycles

    // The rest needs a track, which an unknown effect does not have.
    std::optional<double> phase_deg;  // at the first sample of the wet file
    std::optional<double> phase_std_error_deg;
    std::optional<Shape> shape;
    std::optional<Scale> scale;
    std::optional<double> swing;               // peak to peak, in the sweep's unit
    std::optional<double> explained_variance;  // of the track by the named shape, from 0 to 1
    std::vector<double> cycle;                 // as measured, in the sweep's unit, at even steps from phase 0
};

struct Sweep {
    Quantity quantity = Quantity::notch_hz;
    double min = 0;
    double max = 0;
};

/// A steady part of a take.
struct Segment {
    double from_s = 0;
    double to_s = 0;
    std::optional<double> rate_hz;
};

/// A delay that moves.
struct Voice {
    double min_ms = 0;
    double max_ms = 0;
    std::optional<int> lfo;           // an index into `Measurement::lfos`
    std::optional<double> phase_deg;  // at the first sample of the wet file
};

struct NotchRange {
    double min_hz = 0;
    double max_hz = 0;
};

struct ProbeSummary {
    double period_samples = 0;  // of the wet file
    int chirps = 0;
};

/// A point of the swept quantity, in the sweep's unit.
struct SweepPoint {
    double time_s = 0;
    double measured = 0;
    double fitted = 0;
    double phase_deg = 0;  // of the first LFO
    double input_db = 0;   // the envelope that drives it, if the playing does
};

/// The data behind a result, for figures and tables. Any part may be empty.
struct Evidence {
    Spectrogram spectrogram;
    std::vector<Track> notch_tracks;  // in the order of `Measurement::notches`
    std::vector<SweepPoint> sweep;

    /// Noise or music hid the notches or the peak in single frames, so the tracks come from the response averaged over
    /// all cycles, and span one cycle only.
    bool tracks_are_folded = false;

    std::vector<double> modulation_hz;  // the modulation spectrum, relative to its highest value
    std::vector<double> modulation_power;

    CycleResponse cycle_response;  // these two only on request
    SignalPtr impulse_responses;   // one period for each chirp, computed as it is read
};

/// All that `analyze` finds out about a take.
struct Measurement {
    std::string file;
    std::optional<std::string> dry_file;
    int sample_rate_hz = 0;
    double duration_s = 0;
    int wet_channel = 1;
    std::optional<int> loopback_channel;

    Status status = Status::inconclusive;
    std::string reason;  // unless measured: why not, and what to try
    Effect effect = Effect::unknown;
    std::optional<Modulator> modulator;
    std::optional<double> explained;    // the share of the motion that the answer predicts on audio left out
    std::optional<ProbeSummary> probe;  // empty for music
    std::optional<double> latency_samples;
    std::optional<double> clock_drift_ppm;
    std::vector<MeasuredLfo> lfos;  // empty unless measured
    std::optional<Sweep> sweep;
    std::vector<NotchRange> notches;
    std::vector<Segment> segments;  // the rest describes the longest in which the pedal modulates
    std::vector<Voice> voices;
    std::optional<double> stereo_phase_deg;  // by which the right channel's LFO leads
    std::optional<Distortion> distortion;    // from a ramped probe
    Warnings warnings;

    Evidence evidence;
};

inline void give_up(Measurement& measurement, const Warning& doubt) {
    measurement.status = Status::inconclusive;
    measurement.reason = doubt.message;
    measurement.warnings.push_back(doubt);
}

}  // namespace tvm
