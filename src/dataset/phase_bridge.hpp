#pragma once

#include <array>
#include <optional>

#include "core/effect.hpp"
#include "take/take.hpp"

namespace tvm {

/// The LFO at one moment, as a train shows it.
struct Anchor {
    double time_s = 0;
    double cycles = 0;
    double rate_hz = 0;
    double error_cycles = 0;
};

/// The LFO's phase between two anchors: the cubic that meets the phase and the rate of both, plus bends that leave
/// those as they are.
class PhaseBridge {
public:
    PhaseBridge(const Anchor& from, const Anchor& to);

    double cycles_at(double time_s) const;

    /// The standard error where it is largest.
    double error_cycles() const { return std::hypot(anchor_error_, bend_error_); }

    /// How far a steady rate misses the second anchor, within half a cycle. Near that, whole cycles are in doubt.
    double closure_cycles() const { return closure_; }

    /// Fits the bends to the music, which is compared with its own folded cycle. That shows how the phase changes, and
    /// the anchors say where it is. Returns false if the music tells nothing.
    bool refine(const MusicTake& music, Effect effect);

private:
    static constexpr int bend_count = 3;
    std::array<double, bend_count> bends_at(double time_s) const;

    Anchor from_;
    Anchor to_;
    double closure_;
    double anchor_error_;
    double bend_error_;
    std::array<double, bend_count> bends_{};
};

}  // namespace tvm
