#pragma once

#include "model/processor.hpp"

namespace tvm::part {

/// A wah's state-variable filter. At the frequency f it has the bandwidth f / q + bandwidth_hz. Its `wet` signal is
/// the band-pass output, with the gain 1 at the peak, and its `loop` signal the low-pass output.
struct Resonator {
    static constexpr std::string_view kind = "resonator";
    static constexpr Swept swept = Swept::frequency;

    double q = 4;
    double bandwidth_hz = 0;

    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace tvm::part
