#pragma once

#include "model/network/lstm.hpp"
#include "model/processor.hpp"

namespace tvm::part {

/// Wright and Välimäki's network, which hears the input and the sweep's position. Its `loop` signal is its input, and
/// `wet` what it adds to that.
struct Network {
    static constexpr std::string_view kind = "lstm";
    static constexpr Swept swept = Swept::position;

    Lstm lstm;

    int lookahead(int sample_rate_hz) const;
    void fields(Fields& fields) { lstm.fields(fields, 2); }
    Traits traits(Bounds /*range*/) const { return {{"Network", lstm.description()}}; }
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace tvm::part
