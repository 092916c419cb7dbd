#pragma once

#include <future>

#include "analysis/analyze.hpp"
#include "capture/recorder.hpp"
#include "probe/probe.hpp"

namespace tvm {

/// Whether a longer take would add little to `now`. A rate that the look `before` did not see must be seen twice.
[[nodiscard]] bool has_seen_enough(const Measurement& now, const std::optional<Measurement>& before);

/// For what runs faster than real time, and can start again: how long the first train is, and how long the next should
/// be after one of `duration_s` gave `seen`. Empty if that was enough.
inline constexpr double first_train_s = 15;  // enough for a rate at 0.1 Hz, where many plugins start
[[nodiscard]] std::optional<double> longer_train_s(const Measurement& seen, double duration_s);

/// Suits the length of a take to the pedal. It analyses the take on another thread while it grows, and ends the train
/// at a whole chirp once it has seen enough. There is one train and one stream, so the LFO's phase runs through.
class TakeLength {
public:
    static constexpr int wanted_cycles = 4;  // enough to tell the rate from its half, and to estimate its error

    /// Only what is not yet queued can be left out, so this is both the overshoot and the longest harmless stall.
    static constexpr double most_ahead_s = 4;

    /// The recording must play `make_probe(longest)`, which has no ramp.
    TakeLength(const ProbeOptions& longest, const AnalysisOptions& analysis);

    void watch(const TakeInProgress& take);

    /// False while the take may still run to the limit.
    bool is_settled() const { return is_settled_; }

private:
    void look_at(const TakeInProgress& take);
    void end_train(Playthrough& playthrough);

    ProbeOptions probe_;
    AnalysisOptions analysis_;
    double next_look_s_ = 10;
    std::future<Measurement> look_;
    std::optional<Measurement> last_look_;
    bool is_settled_ = false;
};

}  // namespace tvm
