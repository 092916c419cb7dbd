#pragma once

#include "model/filters.hpp"
#include "model/processor.hpp"

namespace tvm {

inline constexpr double max_feedback = 0.999;

/// The way from the output of the all-passes, or of the delay line, back to their input.
struct Feedback {
    static constexpr double longest_delay_ms = 100;

    double gain = 0;
    std::vector<double> high_pass_hz;  // one-pole filters in series
    std::vector<double> low_pass_hz;
    double delay_ms = 0;  // around a delay line it adds to the swept delay, and may be negative

    void fields(Fields& fields, double least_delay_ms);
    Trait trait() const;
};

/// The gain and the filters on the way back, and the sum with the input.
class FeedbackPath {
public:
    explicit FeedbackPath(const Feedback& feedback)
        : high_passes_(feedback.high_pass_hz.size()), low_passes_(feedback.low_pass_hz.size()) {}

    void tune(const Feedback& feedback, int sample_rate_hz);
    bool is_open() const { return gain_ == 0; }

    /// What comes back is `slope() * returned + offset()`.
    double slope() const { return slope_; }
    double offset() const {
        double signal = 0;
        for (const auto& filter : high_passes_) signal = (1 - filter.slope()) * signal - filter.offset();
        for (const auto& filter : low_passes_) signal = filter.slope() * signal + filter.offset();
        return gain_ * signal;
    }

    double add(double input, double returned) {
        for (auto& filter : high_passes_) returned = filter.high_pass(returned);
        for (auto& filter : low_passes_) returned = filter.low_pass(returned);
        limit_ = std::max(limit_, headroom * std::abs(input));
        return std::clamp(input + gain_ * returned, -limit_, limit_);
    }

private:
    /// A loop that is stable at rest can still be pumped by a fast sweep. Its signal is held within this many times
    /// the input's peak so far: what the strongest feedback makes of a sine.
    static constexpr double headroom = 1000;

    double gain_ = 0;
    double slope_ = 0;
    std::vector<OnePole> high_passes_;
    std::vector<OnePole> low_passes_;
    double limit_ = 0;
};

}  // namespace tvm
