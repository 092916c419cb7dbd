#pragma once

#include "model/processor.hpp"

namespace tvm::part {

/// A swept amplifier. Its `loop` signal is its input.
struct Gain {
    static constexpr std::string_view kind = "gain";
    static constexpr Swept swept = Swept::gain;

    void fields(Fields& /*fields*/) {}
    Traits traits(Bounds /*range*/) const { return {}; }
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace tvm::part
