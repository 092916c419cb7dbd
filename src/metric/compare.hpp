#pragma once

#include "io/sound.hpp"
#include "metric/modulation_metric.hpp"
#include "metric/waveform_error.hpp"

namespace tvm {

struct ComparedFile {
    std::string name;
    int channel = 1;
    std::vector<double> modulation_power;  // at `Comparison::modulation_hz`

    // For the caller to fill in, from an analysis.
    std::optional<double> lfo_rate_hz;
    std::optional<double> lfo_rate_std_error_hz;
};

struct Comparison {
    ComparedFile reference;
    ComparedFile candidate;
    std::optional<std::string> dry_file;
    int sample_rate_hz = 0;
    double duration_s = 0;  // that was compared
    WaveformError waveform;
    Warnings warnings;

    // These are empty unless the files are chirp trains.
    std::optional<ChirpWindows> chirps;
    std::vector<double> modulation_hz;
    std::optional<ModulationMetric> modulation;
};

/// Compares the first live channels as they stand, over the shorter one's length. Throws if the sample rates differ.
[[nodiscard]] Comparison compare(const Sound& reference, const Sound& candidate, const std::optional<Sound>& dry = {},
                                 std::optional<double> period_samples = {});

}  // namespace tvm
