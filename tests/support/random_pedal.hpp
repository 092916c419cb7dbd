#pragma once

#include <string>

#include "support/planted.hpp"

namespace tvm::test {

/// A pedal, and how it is recorded.
struct Trial {
    enum class Files { two_channels, wet_and_dry, wet_alone };

    std::uint64_t seed = 0;
    Pedal model;
    ProbeOptions probe;
    bool plays_music = false;
    Files files = Files::wet_and_dry;
    int latency_samples = 0;
    double snr_db = 60;

    const Lfo& lfo() const { return model.lfos.front(); }
    double cycles() const { return lfo().rate_hz * probe.duration_s; }

    /// At the first sample of the wet file.
    double true_phase_deg() const { return 360 * lfo().cycles_at(-as_double(latency_samples) / probe.sample_rate_hz); }
    std::string description() const;
    Measurement run() const;
};

/// Any effect, rate from 0.05 to 12 Hz, shape, depth, feedback, noise, latency and probe.
[[nodiscard]] Trial random_trial(std::uint64_t seed);

/// The same on chirps, with an LFO from 15 to 80 Hz: near or above half their rate.
[[nodiscard]] Trial too_fast_trial(std::uint64_t seed);

}  // namespace tvm::test
