#pragma once

#include "model/network/lstm.hpp"
#include "model/network/vectors.hpp"

namespace tvm {

/// Where the vector code keeps an LSTM's weights, in one array. A step multiplies a `fed` row, which is the units'
/// outputs, the inputs and a 1, by a matrix with a column for each gate. Units are filled up to whole vectors with
/// idle ones, whose weights and gradients are zero.
struct LstmLayout {
    explicit LstmLayout(int real_units) : units((real_units + 7) / 8 * 8) {}

    int units;
    int gates = 4 * units;
    int fed = units + Lstm::max_inputs + 1;
    int output_weights = fed * gates;  // these two are places in the array
    int output_bias = output_weights + units;
    int size = output_bias + 1;
};

[[nodiscard]] simd::Floats packed(const Lstm& lstm);

/// Replaces the weights of an LSTM of the same shape.
void unpack(const simd::Floats& weights, Lstm& lstm);

/// The rest of a step, after the matrix product: replaces the gates' sums with their values, and gives the next cells,
/// their tanh and the units' outputs. `next_cells` may be `cells`.
template <typename Vector>
[[gnu::always_inline]] inline void activate(int units, float* gates, const float* cells, float* next_cells,
                                            float* squashed, float* outputs) {
    using simd::load, simd::store, simd::lanes;
    // Short loops of independent work keep more of it in flight than one long chain would.
    for (int i = 0; i < 2 * units; i += lanes<Vector>) store(gates + i, simd::sigmoid(load<Vector>(gates + i)));
    for (int i = 2 * units; i < 3 * units; i += lanes<Vector>) {
        store(gates + i, simd::tanh(load<Vector>(gates + i)));
        store(gates + units + i, simd::sigmoid(load<Vector>(gates + units + i)));
    }
    for (int i = 0; i < units; i += lanes<Vector>) {
        const float* gate = gates + i;
        const Vector cell =
            load<Vector>(gate + units) * load<Vector>(cells + i) + load<Vector>(gate) * load<Vector>(gate + 2 * units);
        const Vector bounded = simd::tanh(cell);
        store(next_cells + i, cell);
        store(squashed + i, bounded);
        store(outputs + i, load<Vector>(gate + 3 * units) * bounded);
    }
}

template <typename Vector>
[[gnu::always_inline]] inline float lstm_output(const LstmLayout& layout, const float* weights, const float* outputs) {
    Vector sum{};
    for (int i = 0; i < layout.units; i += simd::lanes<Vector>) {
        sum += simd::load<Vector>(weights + layout.output_weights + i) * simd::load<Vector>(outputs + i);
    }
    return simd::total(sum) + weights[layout.output_bias];
}

}  // namespace tvm
