#pragma once

#include <optional>
#include <variant>

#include "io/sound.hpp"
#include "take/faults.hpp"
#include "take/take_options.hpp"

namespace tvm {

/// A wet chirp train, ready to be deconvolved.
struct ChirpTake {
    Framer wet;
    std::vector<double> starts;  // of the usable chirps, at the direct path
    std::vector<double> levels;  // at which they were played; empty if that is unknown
    Spectrum chirp;              // as played, at level 1; empty for a wet file alone
    int chirps = 0;
    std::optional<double> behind_loopback_samples;  // of `starts`
    std::optional<double> first_start;              // of the whole train, if the file shows it beginning
    std::vector<Dropout> dropouts;
    bool chirps_wander = false;  // they keep no steady time, as they would through a fixed filter

    /// When each chirp began, had no sample been lost or inserted.
    std::vector<double> times_s() const;
};

/// Music with its dry version, which is shifted to line up with the wet file over [begin, end).
struct MusicTake {
    SignalPtr wet;
    SignalPtr dry;
    Samples begin = 0;
    Samples end = 0;
    std::optional<double> behind_loopback_samples;
};

struct Take {
    int wet_channel = 1;
    std::optional<int> loopback_channel;
    std::optional<double> latency_samples;
    std::optional<double> clock_drift_ppm;
    Warnings warnings;
    std::variant<Warning, ChirpTake, MusicTake> content;  // a warning says why it is neither
};

/// Finds the channels' roles, the kind of probe, its timing and the faults of the recording.
[[nodiscard]] Take read_take(const Sound& sound, const std::optional<Sound>& dry, const TakeOptions& options = {});

}  // namespace tvm
