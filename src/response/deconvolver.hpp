#pragma once

#include <vector>

#include "response/spectrogram.hpp"
#include "take/take.hpp"

namespace tvm {

/// Turns the spectrum of a wet chirp into the pedal's response: wet over dry, regularised, in the bins that the probe
/// excited. A wet file alone is referred to itself, so its levels are only relative.
struct Deconvolver {
    Spectrum chirp;                 // the dry one, or what stands for it
    Spectrum inverse;               // of the dry chirp, up to the last usable bin
    std::vector<double> dry_power;  // of each bin
    std::vector<double> passing_s;  // when the chirp passes each bin, after its start
    std::vector<Band> bands;
    Grid<Complex> examples;  // responses from all over the take

    int bins() const { return size_of(inverse); }

    /// In place. Returns the usable bins.
    std::span<Complex> apply(std::span<Complex> spectrum, double level) const;
};

[[nodiscard]] Deconvolver make_deconvolver(const ChirpTake& take);

[[nodiscard]] inline double level_of(const ChirpTake& take, int chirp) {
    return take.levels.empty() ? 1 : take.levels[chirp];
}

}  // namespace tvm
