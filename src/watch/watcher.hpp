#pragma once

#include <functional>

#include "analysis/measurement.hpp"
#include "device/stream.hpp"
#include "probe/probe.hpp"

namespace tvm {

/// Why a reading has a rate, or has none.
enum class LiveStatus { measured, searching, no_modulation, silent, too_fast };
template <>
inline constexpr auto names_of<LiveStatus> = std::to_array<std::string_view>({"measured", "searching", "no_modulation",
                                                                              "silent", "too_fast"});

/// What the pedal is doing now.
struct LiveReading {
    double time_s = 0;  // since the probe began
    LiveStatus status = LiveStatus::searching;
    std::optional<double> rate_hz;
    std::optional<Effect> effect;  // these two follow the rate, and go with it
    std::optional<Sweep> sweep;
    std::optional<double> level_db;  // the pedal's peak re full scale, over a cycle or at least a second
    std::optional<double> gain_db;   // its power over that time, re the loopback's or else the probe's
    Warnings warnings;               // that hold now
};

inline constexpr int readings_per_s = 4;

/// Plays the probe, and shows each reading until its duration is over. The memory does not grow after two minutes.
/// Throws after Ctrl-C, and if the device stops. The probe is at the stream's sample rate.
void watch_pedal(Stream& stream, const ProbeOptions& probe, const std::function<void(const LiveReading&)>& show);

}  // namespace tvm
