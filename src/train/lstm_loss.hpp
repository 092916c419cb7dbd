#pragma once

#include <span>

/// Wright and Välimäki's loss (2020, equations 8 to 10): the ESR after pre-emphasis, plus the squared mean error of
/// each row over the target's mean square. Audio is laid out by step, then row.
namespace tvm {

/// Of all rows of a batch together.
struct TargetEnergy {
    double emphasised = 0;
    double plain = 0;

    void add(std::span<const float> target, int rows);
};

/// The share of the batch's loss that these rows have. It writes its slope by each error.
double lstm_loss(std::span<const float> errors, int rows, TargetEnergy energy, std::span<float> slopes);

}  // namespace tvm
