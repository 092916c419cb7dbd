#include "train/lstm_loss.hpp"

#include "core/numbers.hpp"
#include "dsp/vector.hpp"
#include "model/taps.hpp"

namespace tvm {
namespace {

constexpr float emphasis = 0.85F;

std::vector<float> emphasised_rows(std::span<const float> samples, int rows) {
    std::vector<float> result(samples.begin() + rows, samples.end());
    add_scaled(result, samples.data(), -emphasis);
    return result;
}

}  // namespace

void TargetEnergy::add(std::span<const float> target, int rows) {
    emphasised += energy(emphasised_rows(target, rows));
    plain += energy(target);
}

double lstm_loss(std::span<const float> errors, int rows, TargetEnergy energy, std::span<float> slopes) {
    const int steps = size_of(errors) / rows;
    const auto changes = emphasised_rows(errors, rows);
    double loss = tvm::energy(changes) / energy.emphasised;
    for (int row = 0; row < rows; ++row) {
        double offset = 0;
        for (int step = 0; step < steps; ++step) offset += errors[step * rows + row];
        offset /= steps;
        loss += steps * square(offset) / energy.plain;
        for (int step = 0; step < steps; ++step) slopes[step * rows + row] = as_float(2 * offset / energy.plain);
    }
    add_scaled(slopes.subspan(rows), changes.data(), as_float(2 / energy.emphasised));
    add_scaled(slopes.first(changes.size()), changes.data(), as_float(-2 * emphasis / energy.emphasised));
    return loss;
}

}  // namespace tvm
