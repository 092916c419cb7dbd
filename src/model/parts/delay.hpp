#pragma once

#include "model/parts/feedback.hpp"

namespace tvm {

/// A bucket-brigade line loses level as its clock rises. At the delay d its gain is
/// 1 / (1 + linear_ms / d + (quadratic_ms / d)^2).
struct LineLoss {
    double linear_ms = 0;
    double quadratic_ms = 0;
};

namespace part {

/// A delay line in its feedback loop.
struct Delay {
    static constexpr std::string_view kind = "delay";
    static constexpr Swept swept = Swept::delay;

    Feedback feedback;
    LineLoss line_loss;

    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace part
}  // namespace tvm
