#pragma once

#include <optional>

#include "core/warning.hpp"
#include "take/train.hpp"

namespace tvm {

/// Flat tops. Float samples above full scale are not clipping.
[[nodiscard]] std::optional<Warning> find_clipping(const Channel& channel);

/// Direct monitoring feeds the input back to the output, which puts an echo on the loopback's chirp.
/// `played` may be empty.
[[nodiscard]] std::optional<Warning> find_loopback_echo(const Spectrum& loopback, const Spectrum& played,
                                                        const Framer& framer);

/// What happened in a gap.
struct Dropout {
    double position = 0;
    double lost_samples = 0;     // time that passed but is not in the file; negative where samples were inserted
    double zeroed_samples = 0;   // the longest run of zeros
    bool lacks_periods = false;  // perhaps: the chirps show a loss only up to whole periods
};

/// The likeliest reading of each gap. `chirps_played` settles whole periods, if it is known.
[[nodiscard]] std::vector<Dropout> explain_gaps(const Signal& signal, const Train& train,
                                                std::optional<int> chirps_played);

[[nodiscard]] Warnings describe(const std::vector<Dropout>& dropouts, int sample_rate_hz);

/// Warns if the part of `frames` that never changes is no short answer to the chirp `played`.
[[nodiscard]] std::optional<Warning> find_wrong_probe(const Grid<Complex>& frames, const Spectrum& played,
                                                      const Framer& framer);

}  // namespace tvm
