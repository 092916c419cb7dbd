#pragma once

#include "fit/measured_pair.hpp"
#include "model/model.hpp"

namespace tvm {

struct AlignedLfos {
    std::vector<Lfo> lfos;  // with their phases at the dry signal's first sample
    double esr = 0;         // after one best gain
};

/// The rates and phases with which the model best turns the dry signal into the wet one, at any level. It starts from
/// the model's own rates, and from the measured ones where those differ.
[[nodiscard]] AlignedLfos align_lfos(const Model& model, const MeasuredPair& recording);

}  // namespace tvm
