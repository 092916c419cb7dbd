#pragma once

#include <optional>
#include <vector>

#include "take/channel.hpp"
#include "take/framer.hpp"
#include "take/presence.hpp"

namespace tvm {

/// A place where a train stumbles.
struct Gap {
    double begin = 0;  // the fault lies between these positions
    double end = 0;
    double shift = 0;  // how much later the chirps come after it, known only up to whole periods
};

/// Where the chirps of a train are, in samples of its channel.
struct Train {
    double period = 0;
    bool period_is_measured = false;  // otherwise it is only what was expected
    bool chirp_is_clear = false;      // it stands out of most windows, as it would not out of noise or music
    int chirps = 0;
    double first_start = 0;
    double last_start = 0;
    bool head_seen = false;  // the file shows the train beginning
    bool tail_seen = false;

    std::vector<double> starts;  // of the chirps that are whole and have both neighbours
    std::vector<double> levels;  // of those, relative to one another
    std::vector<Gap> gaps;
};

/// Follows the train through the whole channel. With `played`, the spectrum of the chirp, starts are where that chirp
/// arrives; without, they are just before the channel's own onsets. Empty if there are too few chirps.
[[nodiscard]] std::optional<Train> follow_train(const Channel& channel, double period, Role role,
                                                const Spectrum& played = {});

/// Finds the period too, unless it is given. Empty if the channel holds no train, or a wet one where `role` is dry.
[[nodiscard]] std::optional<Train> find_train(const Channel& channel, Role role, std::optional<double> period = {});

/// The mean chirp of a dry train, at level 1.
[[nodiscard]] Spectrum chirp_of(const SignalPtr& signal, const Train& train);

}  // namespace tvm
