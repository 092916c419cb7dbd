#pragma once

#include "model/parts/feedback.hpp"

namespace tvm {

/// A first-order all-pass that turns the phase by 90 degrees at fixed_hz + ratio * the swept frequency.
struct Stage {
    double fixed_hz = 0;
    double ratio = 1;

    bool operator==(const Stage&) const = default;
};

namespace part {

/// A phaser's chain in its feedback loop.
struct AllPasses {
    static constexpr std::string_view kind = "all_passes";
    static constexpr Swept swept = Swept::frequency;

    std::vector<Stage> stages;
    Feedback feedback;

    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace part
}  // namespace tvm
