#pragma once

#include <optional>

#include "take/channel.hpp"

namespace tvm {

/// The period of the chirp train in a channel, dry or wet, in samples. Empty if it holds none.
[[nodiscard]] std::optional<double> find_period(const Channel& channel);

struct Repetition {
    double mismatch = 1;  // the part of a period's energy that an earlier one fails to predict; 0 for a cable
    double period = 0;    // refined, to about 0.001 sample for a cable
};

/// Compares pairs of periods from all over the channel. A level ramp, a drifting clock or a few dropouts do not count
/// as a mismatch.
[[nodiscard]] Repetition check_repetition(const Channel& channel, double period);

/// The same for a channel that may still hold its hum, which does not repeat with the chirps.
[[nodiscard]] Repetition check_despite_hum(const Channel& channel, double period);

/// Whether a channel with this mismatch moves. Noise would spoil the very next period as much.
[[nodiscard]] bool changes_slowly(const Channel& channel, double period, double mismatch);

/// A held note is periodic too. But a train is broadband, or else repeats exactly, and it is no less like itself a
/// second later than a period later.
[[nodiscard]] bool is_a_note(const Channel& channel, double period);

/// A clean cable stays below this mismatch.
inline constexpr double cable_mismatch = 1e-3;

/// Beside a clean cable, a train above this mismatch has passed through something that moves.
inline constexpr double moving_mismatch = 0.01;

/// A dry train stays below this mismatch down to 10 dB SNR.
inline constexpr double dry_mismatch = 0.3;

/// Above this mismatch nothing of the waveform repeats.
inline constexpr double mere_noise = 0.97;

}  // namespace tvm
