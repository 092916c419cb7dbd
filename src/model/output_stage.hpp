#pragma once

#include <span>

#include "model/core.hpp"
#include "model/filters.hpp"

namespace tvm {

/// `Output` at one sample rate.
class OutputStage {
public:
    OutputStage(const Output& output, int sample_rate_hz);

    /// The filters may look ahead, so what `process` gives is this many samples late.
    int lookahead() const { return lookahead_; }
    void process(const Sources& sources, std::span<float> out);

private:
    struct Branch {
        Source source;
        std::vector<float> taps;  // by age
        std::vector<double> low_pass_gains;
        std::vector<float> signal;  // as much of the past as the taps reach, then the current block
    };

    std::vector<Branch> branches_;
    std::vector<OnePole> low_passes_;
    int lookahead_ = 0;
    int centre_ = 0;  // the age at which gains and low-passes read
    int oldest_ = 0;
};

/// sum[i] += factor * values[i]
void add_scaled(std::span<float> sum, const float* values, float factor);

}  // namespace tvm
