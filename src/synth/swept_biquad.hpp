#pragma once

#include <span>
#include <vector>

#include "core/grid.hpp"

namespace tvm::synth {

enum class Pass { low, high };

/// One run of a biquad from the Audio EQ Cookbook whose frequency moves, with what its backward pass needs. The zeros
/// come first, and the poles are one time-varying all-pole filter (Yu and others 2024, equation 11).
class SweptBiquad {
public:
    /// `frequencies` are in cycles a sample, and spread evenly over the input. The coefficients go from one to the next
    /// in straight lines.
    SweptBiquad(Pass pass, std::vector<double> frequencies, double q, std::span<const double> input);

    const std::vector<double>& output() const { return output_; }

    struct Gradient {
        std::vector<double> by_input;
        std::vector<double> by_log_frequencies;
        double by_q = 0;
    };
    [[nodiscard]] Gradient backward(std::vector<double> by_output) const;

private:
    /// Makes the pass band's gain 1.
    double gain(int n) const { return (1 + sign_ * a_[n][0] + a_[n][1]) / 4; }

    double sign_;  // the zeros are (1 + sign / z)^2
    std::vector<double> frequencies_;
    double q_;
    Grid<double> a_;
    std::vector<double> after_zeros_;
    std::vector<double> output_;
};

}  // namespace tvm::synth
