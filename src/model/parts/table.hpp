#pragma once

#include "model/processor.hpp"

namespace tvm::part {

/// Any linear effect that repeats with its LFO, as a filter that depends on the phase p:
/// h(p) = sum over the terms of cosine * cos(2 pi order p) + sine * sin(2 pi order p). Its `loop` signal is its input.
struct Table {
    static constexpr std::string_view kind = "table";
    static constexpr Swept swept = Swept::phase;
    static constexpr int max_order = 256;
    static constexpr double longest_s = 0.1;

    /// Two filters, whose tap i delays by i / tap_rate_hz.
    struct Term {
        int order = 0;
        std::vector<float> cosine;
        std::vector<float> sine;
    };

    double tap_rate_hz = 48'000;
    std::vector<Term> terms;

    int taps() const;
    int highest_order() const;

    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace tvm::part
