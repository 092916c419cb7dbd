#include "dynamics/output_filter.hpp"

namespace tvm::dynamics {

Model with_output_filter(Model model, int sample_rate_hz) {
    constexpr int taps_ahead = 4;
    auto& output = model.outputs.front();
    if (!output.low_pass_hz.empty()) return model;
    output.tap_rate_hz = sample_rate_hz;
    output.first_tap_ms = -1000.0 * taps_ahead / sample_rate_hz;
    output.low_pass_hz = {15, 50, 120, 300, 1000};
    output.paths.front().taps.resize(2 * taps_ahead + 1);
    output.paths.front().low_pass_gains.resize(output.low_pass_hz.size());
    return model;
}

void free_output_filter(Model& model, std::vector<Free>& free) {
    constexpr Adjustable weight{-100, 100, 1};
    constexpr double stiffness = 0.01;  // keeps the filter tame at frequencies that the take lacks
    auto& path = model.outputs.front().paths.front();
    for (double& tap : path.taps) free.push_back({&tap, weight, stiffness});
    for (double& gain : path.low_pass_gains) free.push_back({&gain, weight, stiffness});
}

void scale_first_path(Model& model, double gain) {
    auto& path = model.outputs.front().paths.front();
    path.gain *= gain;
    for (double& tap : path.taps) tap *= gain;
    for (double& low_pass_gain : path.low_pass_gains) low_pass_gain *= gain;
}

}  // namespace tvm::dynamics
