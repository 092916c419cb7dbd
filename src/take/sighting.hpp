#pragma once

#include <vector>

#include "take/framer.hpp"

namespace tvm {

/// What one window, a period long, shows of the chirp.
struct Sighting {
    double window = 0;  // where it starts
    double lag = 0;     // of the chirp behind the window, circular
    double level = 0;   // relative to the chirp that was looked for
    double match = 0;   // normalised correlation, from 0 to 1
    double energy = 0;
};

/// Looks for `chirp` in windows that tile the whole signal, one of which starts at `origin`. Where the signal
/// `should_repeat` and does, one window stands for its neighbours.
[[nodiscard]] std::vector<Sighting> look_for_chirp(const Framer& framer, const Spectrum& chirp, double origin,
                                                   bool should_repeat);

/// Windows in which the chirp keeps to one line: lag = offset + slope * window index.
struct Run {
    std::vector<int> windows;
    double offset = 0;
};

struct Runs {
    double slope = 0;
    std::vector<Run> runs;
};

struct RunRules {
    double tolerance_samples;   // of a window from its line
    double least_step_samples;  // from one line to the next
    int least_windows;          // that start a new line
};

/// Fits parallel lines to the lags of `windows`, leaving out those that fit none.
[[nodiscard]] Runs find_runs(const std::vector<Sighting>& sightings, const std::vector<int>& windows, double period,
                             const RunRules& rules);

}  // namespace tvm
