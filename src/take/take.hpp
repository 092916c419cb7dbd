#pragma once

#include <optional>
#include <variant>

#include "core/statistics.hpp"
#include "io/sound.hpp"
#include "take/faults.hpp"
#include "take/roles.hpp"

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
    bool is_lossy = false;
    std::vector<double> background;  // the power in each bin while the probe is silent; empty if that is unknown

    /// When each chirp began, had no sample been lost or inserted.
    std::vector<double> times_s() const;

    /// With only the usable chirps [first, end).
    [[nodiscard]] ChirpTake part(int first, int end) const;
};

/// Music with its dry version, which is shifted to line up with the wet file over [begin, end).
struct MusicTake {
    SignalPtr wet;
    SignalPtr dry;
    Samples begin = 0;
    Samples end = 0;
    std::optional<double> behind_loopback_samples;
    Line slip;  // with two clocks, the samples by which `wet` lags further at each of its positions

    [[nodiscard]] MusicTake part(double from_s, double to_s) const;

    /// With `dry` resampled, in memory, so that nothing slips.
    [[nodiscard]] MusicTake on_one_clock() const;
};

struct Take {
    int wet_channel = 1;
    std::optional<int> loopback_channel;
    std::optional<int> other_channel;  // the second output of a stereo pedal, perhaps
    std::optional<double> latency_samples;
    std::optional<double> clock_drift_ppm;
    Warnings warnings;
    std::variant<Warning, ChirpTake, MusicTake> content;  // a warning says why it is neither
};

/// A take with these roles, and their faults.
[[nodiscard]] Take start_take(const Roles& roles);

[[nodiscard]] Warning clock_drift_warning(double drift_ppm);

/// Finds the channels' roles, the kind of probe, its timing and the faults of the recording.
[[nodiscard]] Take read_take(const Sound& sound, const std::optional<Sound>& dry, const TakeOptions& options = {});

}  // namespace tvm
