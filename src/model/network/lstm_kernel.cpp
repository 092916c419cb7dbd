#include "model/network/lstm_kernel.hpp"

#include "model/filters.hpp"

namespace tvm {
namespace {

/// Calls `visit(weight, place)` for each weight, with its place in the layout.
void for_each_weight(auto& lstm, const auto& visit) {
    const LstmLayout layout(lstm.units);
    const int inputs = lstm.inputs();
    for (int row = 0; row < 4 * lstm.units; ++row) {
        const auto place = [&](int fed) {
            return fed * layout.gates + row / lstm.units * layout.units + row % lstm.units;
        };
        for (int i = 0; i < lstm.units; ++i) visit(lstm.recurrent_weights[row * lstm.units + i], place(i));
        for (int i = 0; i < inputs; ++i) visit(lstm.input_weights[row * inputs + i], place(layout.units + i));
        visit(lstm.biases[row], place(layout.fed - 1));
    }
    for (int i = 0; i < lstm.units; ++i) visit(lstm.output_weights[i], layout.output_weights + i);
    visit(lstm.output_bias, layout.output_bias);
}

}  // namespace

simd::Floats packed(const Lstm& lstm) {
    simd::Floats weights(LstmLayout(lstm.units).size);
    for_each_weight(lstm, [&](double weight, int place) { weights[place] = flushed(weight); });
    return weights;
}

void unpack(const simd::Floats& weights, Lstm& lstm) {
    for_each_weight(lstm, [&](double& weight, int place) { weight = weights[place]; });
}

}  // namespace tvm
