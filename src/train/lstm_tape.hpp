#pragma once

#include <span>

#include "model/network/lstm_kernel.hpp"

namespace tvm {

/// Eight sequences through an LSTM, forwards and then backwards through time. All three matrix products of a step keep
/// their tiles in registers, and the weights of 32 units stay in the first-level cache.
///
/// Audio is laid out by step, then row, then input.
class LstmTape {
public:
    static constexpr int rows = 8;

    LstmTape(int units, int inputs, int most_steps, simd::Instructions instructions = simd::best_instructions());

    /// Forgets the state.
    void reset();

    /// Goes on from the last state, with `weights` as `LstmLayout` has them.
    void forward(const simd::Floats& weights, std::span<const float> inputs, std::span<float> outputs);

    /// The gradient of a loss by the weights, from its slopes by the last outputs. It stops at their first step.
    void backward(const simd::Floats& weights, std::span<const float> slopes, simd::Floats& gradient);

private:
    /// The weights' gradient is summed over so many steps at once.
    static constexpr int chunk = 8;

    template <typename Vector>
    void run_forward(const float* weights, float* outputs);
    template <typename Vector>
    void run_backward(const float* weights, const float* slopes, float* gradient);
    template <typename Vector>
    void gate_slopes(int place, float slope, const float* weights, float* by_gate, float* gradient);

    LstmLayout layout_;
    int inputs_;
    int slope_row_;  // no power of two, so that a column spreads over the cache
    simd::Instructions instructions_;
    int steps_ = 0;

    // A row for each step and sequence. The first two start with the state before the first step.
    simd::Floats fed_;
    simd::Floats cells_;
    simd::Floats gates_;
    simd::Floats squashed_;

    // The slopes of the loss.
    simd::Floats by_gates_;
    simd::Floats by_outputs_;
    simd::Floats by_cells_;
    simd::Floats transposed_;  // the recurrent weights
};

}  // namespace tvm
