#pragma once

#include "metric/modulation_metric.hpp"
#include "take/channel.hpp"

namespace tvm {

struct CommonChirps {
    ChirpWindows windows;      // the same in both files
    double rough_lag_samples;  // from the start of the reference's train to that of the candidate's
};

/// The chirps that both files hold. Empty if the reference, or `dry`, is no chirp train and no period is given.
[[nodiscard]] std::optional<CommonChirps> find_common_chirps(const Channel& reference, const Channel& candidate,
                                                             const std::optional<Channel>& dry,
                                                             std::optional<double> period_samples);

}  // namespace tvm
