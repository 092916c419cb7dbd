#pragma once

#include <Eigen/Core>

#include "fit/material.hpp"

namespace tvm {

using Rows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

constexpr int least_chirps = 16;

/// The periods of a train in which the dry signal repeats, a row for each.
struct ChirpRows {
    double sample_rate_hz = 0;  // at which the period is whole
    std::vector<float> chirp;
    std::vector<double> start_s;
    std::vector<double> level;  // of each chirp beside `chirp`
    Rows wet;
    Rows weighted;
};

/// On two clocks the period is no whole number of samples, and the pair is resampled until it is.
[[nodiscard]] ChirpRows steady_rows(const Material& material, Passage passage, double period_samples);

}  // namespace tvm
