#pragma once

#include "take/roles.hpp"
#include "take/take.hpp"

namespace tvm {

/// The train in a dry file, counted in the samples of the take.
struct PlayedTrain {
    Train train;
    Spectrum chirp;
    double length = 0;

    /// As it would be with `ratio` samples for each that it has. A bin is the same harmonic at any speed.
    void stretch(double ratio);
};

[[nodiscard]] std::optional<PlayedTrain> find_played_train(const Channel& dry, int take_rate_hz,
                                                           std::optional<double> period = {});

/// How far `heard` lags behind the played train. Within a period the correlation tells; the number of whole periods
/// comes from the train's start, or else its end. Empty if the take shows neither.
[[nodiscard]] std::optional<double> latency_of(const Train& heard, Samples heard_length, const PlayedTrain& played);

/// Fills in the content of `take`, its latency and its drift, and warns of faults in the timing.
void time_chirps(Take& take, const Roles& roles, double period, const std::optional<PlayedTrain>& played);

}  // namespace tvm
