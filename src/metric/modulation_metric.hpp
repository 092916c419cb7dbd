#pragma once

#include <optional>

#include "core/signal.hpp"

/// Our reading of Bourdin et al. 2025, equations 10 to 12. docs/compare.md says what the paper leaves open.
namespace tvm {

/// One rectangular window for each chirp.
struct ChirpWindows {
    double first_start = 0;  // in samples
    double period = 0;
    int count = 0;
    std::vector<double> levels;  // of the dry chirps; empty for all 1

    Samples start(int chirp) const { return std::llround(first_start + chirp * period); }
    int size() const { return round_to_int(period); }
};

/// How many magnitudes are held at once: 64 MiB, or 11 minutes at 48 kHz. Those of a longer signal wait in a
/// temporary file.
inline constexpr int usual_magnitudes_at_once = 16 << 20;

/// The power of the magnitudes' change over time, summed over all bins. Element i is at i + 1 cycles in all windows.
[[nodiscard]] std::vector<double> modulation_spectrum(const Signal& wet, const ChirpWindows& windows,
                                                      int magnitudes_at_once = usual_magnitudes_at_once);

/// The paper reads a metric below the first as the modulation learned, and above the second as none at all.
inline constexpr double learned_modulation = 0.2;
inline constexpr double absent_modulation = 0.9;

struct ModulationMetric {
    double power = 0;        // the difference in total power, over the reference's
    double wasserstein = 0;  // how far the power has to move, in units of half the chirp rate
    double total = 0;
};

/// Empty if only the reference has no modulation at all, which leaves nothing to divide by.
[[nodiscard]] std::optional<ModulationMetric> modulation_metric(std::span<const double> reference,
                                                                std::span<const double> candidate, int chirps);

}  // namespace tvm
