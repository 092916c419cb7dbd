#include "train/lstm_tape.hpp"

#include <algorithm>

#include "dsp/vector.hpp"

namespace tvm {

LstmTape::LstmTape(int units, int inputs, int most_steps, simd::Instructions instructions)
    : layout_(units),
      inputs_(inputs),
      slope_row_(layout_.gates + 16),
      instructions_(instructions),
      fed_((most_steps + 1) * rows * layout_.fed),
      cells_((most_steps + 1) * rows * layout_.units),
      gates_(most_steps * rows * layout_.gates),
      squashed_(most_steps * rows * layout_.units),
      by_gates_(chunk * rows * slope_row_),
      by_outputs_(rows * layout_.units),
      by_cells_(rows * layout_.units),
      transposed_(layout_.gates * layout_.units) {
    for (int last = layout_.fed - 1; last < size_of(fed_); last += layout_.fed) fed_[last] = 1;
}

void LstmTape::reset() {
    steps_ = 0;
    for (int row = 0; row < rows; ++row) std::fill_n(&fed_[row * layout_.fed], layout_.units, 0.0F);
    std::fill_n(cells_.begin(), rows * layout_.units, 0.0F);
}

template <typename Vector>
[[gnu::always_inline]] inline void LstmTape::run_forward(const float* weights, float* outputs) {
    const LstmLayout layout = layout_;
    const auto [units, gates, fed] = std::array{layout.units, layout.gates, layout.fed};
    for (int first = 0; first < steps_ * rows; first += rows) {
        simd::multiply<Vector, 4, 2>({&fed_[first * fed], fed, 1, weights, gates, &gates_[first * gates], gates, fed},
                                     rows, gates);
        for (int now = first; now < first + rows; ++now) {
            float* next = &fed_[(now + rows) * fed];
            activate<Vector>(units, &gates_[now * gates], &cells_[now * units], &cells_[(now + rows) * units],
                             &squashed_[now * units], next);
            outputs[now] = lstm_output<Vector>(layout, weights, next);
        }
    }
}

void LstmTape::forward(const simd::Floats& weights, std::span<const float> inputs, std::span<float> outputs) {
    if (steps_ > 0) {
        std::copy_n(&fed_[steps_ * rows * layout_.fed], rows * layout_.fed, fed_.begin());
        std::copy_n(&cells_[steps_ * rows * layout_.units], rows * layout_.units, cells_.begin());
    }
    steps_ = size_of(outputs) / rows;
    for (int now = 0; now < steps_ * rows; ++now) {
        for (int i = 0; i < inputs_; ++i) fed_[now * layout_.fed + layout_.units + i] = inputs[now * inputs_ + i];
    }
    simd::run(instructions_, [&]<typename Vector>(std::type_identity<Vector>) {
        run_forward<Vector>(weights.data(), outputs.data());
    });
}

/// One row's step back through the cell: from the slopes by its output and its cell to those by the gates' sums, and by
/// the cell before.
template <typename Vector>
[[gnu::always_inline]] inline void LstmTape::gate_slopes(int place, float slope, const float* weights, float* by_gate,
                                                         float* gradient) {
    using simd::load, simd::store;
    const int units = layout_.units;
    const float* gates = &gates_[place * layout_.gates];
    const float* cells_before = &cells_[place * units];
    const float* all_squashed = &squashed_[place * units];
    const float* by_outputs = &by_outputs_[place % rows * units];
    const float* output_weights = weights + layout_.output_weights;
    float* by_cells = &by_cells_[place % rows * units];
    float* by_output_weights = gradient + layout_.output_weights;
    for (int i = 0; i < units; i += simd::lanes<Vector>) {
        const auto input = load<Vector>(gates + i);
        const auto forget = load<Vector>(gates + units + i);
        const auto candidate = load<Vector>(gates + 2 * units + i);
        const auto output = load<Vector>(gates + 3 * units + i);
        const auto squashed = load<Vector>(all_squashed + i);
        const Vector by_squashed = (load<Vector>(by_outputs + i) + slope * load<Vector>(output_weights + i)) * output;
        const Vector by_cell = load<Vector>(by_cells + i) + by_squashed * (1 - squashed * squashed);
        const Vector by_candidate = by_cell * input;
        const Vector by_cell_before = by_cell * forget;
        store(by_gate + i, by_candidate * candidate * (1 - input));
        store(by_gate + units + i, by_cell_before * load<Vector>(cells_before + i) * (1 - forget));
        store(by_gate + 2 * units + i, by_candidate * (1 - candidate * candidate));
        store(by_gate + 3 * units + i, by_squashed * squashed * (1 - output));
        store(by_cells + i, by_cell_before);
        store(by_output_weights + i, load<Vector>(by_output_weights + i) + slope * output * squashed);
    }
}

template <typename Vector>
[[gnu::always_inline]] inline void LstmTape::run_backward(const float* weights, const float* slopes, float* gradient) {
    const auto [units, gates, fed] = std::array{layout_.units, layout_.gates, layout_.fed};
    for (int end = steps_; end > 0; end -= chunk) {
        const int begin = std::max(end - chunk, 0);
        for (int step = end - 1; step >= begin; --step) {
            float* by_gates = &by_gates_[(step - begin) * rows * slope_row_];
            for (int row = 0, place = step * rows; row < rows; ++row, ++place) {
                gate_slopes<Vector>(place, slopes[place], weights, by_gates + row * slope_row_, gradient);
            }
            simd::multiply<Vector, 4, 2>(
                {by_gates, slope_row_, 1, transposed_.data(), units, by_outputs_.data(), units, gates}, rows, units);
        }
        simd::multiply<Vector, 4, 2>({&fed_[begin * rows * fed], 1, fed, by_gates_.data(), slope_row_, gradient, gates,
                                      (end - begin) * rows, true},
                                     fed, gates);
    }
}

void LstmTape::backward(const simd::Floats& weights, std::span<const float> slopes, simd::Floats& gradient) {
    gradient.assign(layout_.size, 0);
    std::ranges::fill(by_outputs_, 0.0F);
    std::ranges::fill(by_cells_, 0.0F);
    for (int unit = 0; unit < layout_.units; ++unit) {
        for (int gate = 0; gate < layout_.gates; ++gate) {
            transposed_[gate * layout_.units + unit] = weights[unit * layout_.gates + gate];
        }
    }
    simd::run(instructions_, [&]<typename Vector>(std::type_identity<Vector>) {
        run_backward<Vector>(weights.data(), slopes.data(), gradient.data());
    });
    gradient[layout_.output_bias] = as_float(sum(slopes));
}

}  // namespace tvm
