#pragma once

#include <optional>

#include "core/names.hpp"
#include "core/signal.hpp"

namespace tvm {

/// `steps` is no train of chirps, but noise at changing levels, for effects that the playing drives.
enum class ChirpKind { allpass, logsine, linear, triangle, steps };
template <>
inline constexpr auto names_of<ChirpKind> = std::to_array<std::string_view>({"allpass", "logsine", "linear", "triangle",
                                                                             "steps"});

/// The flags of `generate`.
struct ProbeOptions {
    ChirpKind kind = ChirpKind::allpass;
    int sample_rate_hz = 48'000;
    double duration_s = 20;
    double period_ms = 30;
    double level_db = -12;
    double lead_in_s = 0.5;
    double tail_s = 0.5;
    double ramp_db = 0;
    std::optional<int> sections;  // these two adapt to the period where they are not given
    std::optional<double> coefficient;
    double from_hz = 20;
    std::optional<double> to_hz;  // Nyquist
    double fade_ms = 0.5;

    int period_samples() const { return round_to_int(period_ms * sample_rate_hz / 1000); }

    /// Whole chirps: the last one may end after `duration_s`.
    int chirps() const;
};

/// A chirp train, or the steps, between two silences, computed as it is read. Throws, naming the flag, if an option is
/// impossible.
[[nodiscard]] SignalPtr make_probe(const ProbeOptions& options);

}  // namespace tvm
