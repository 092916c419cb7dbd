#pragma once

#include <string>
#include <vector>

#include "model/fields.hpp"

namespace tvm {

/// One LSTM layer and a linear output (Wright and Välimäki 2020, equations 1 to 7). The weights lie as PyTorch has
/// them: row by row, with the rows of the input, forget, cell and output gates in that order.
struct Lstm {
    static constexpr int max_units = 64;
    static constexpr int max_inputs = 3;

    int sample_rate_hz = 48'000;
    int units = 0;
    std::vector<double> input_weights;      // 4 units x inputs
    std::vector<double> recurrent_weights;  // 4 units x units
    std::vector<double> biases;             // 4 units
    std::vector<double> output_weights;     // units
    double output_bias = 0;

    int inputs() const { return size_of(input_weights) / (4 * units); }
    std::string description() const;
    void fields(Fields& fields, int inputs);
};

}  // namespace tvm
