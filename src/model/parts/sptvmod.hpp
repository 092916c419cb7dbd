#pragma once

#include <array>

#include "model/processor.hpp"

namespace tvm::part {

/// The generator of Bourdin, Legrand and Roche 2025, section 3.1, which makes its own modulation. Its `loop` signal is
/// its input. Each block is a ModBlock, which runs once in a frame of `pooling` samples, and the FXBlock that it moves:
///
///     v = PReLU(filters * s)    h = LSTM(v)    next s = v + residual h    gains and shifts = film h
///     next x = skip x + PReLU(gains (depthwise filters * filters * x) + shifts)
///
/// The first s is zero, and the first x the input. Gains and shifts run in straight lines from frame to frame.
struct Sptvmod {
    static constexpr std::string_view kind = "sptvmod";
    static constexpr Swept swept = Swept::nothing;

    /// The arrays of a block. They lie as in PyTorch: a filter's oldest tap first, and the LSTM's gates in the order
    /// input, forget, cell, output.
    enum Array {
        mod_filters,
        mod_biases,
        mod_slopes,
        input_weights,
        recurrent_weights,
        gate_biases,
        residual_weights,
        residual_biases,
        film_weights,
        film_biases,
        fx_filters,
        depthwise_filters,
        fx_slopes,
        skip_weights,
        skip_biases,
        arrays
    };
    static constexpr std::array<std::string_view, arrays> keys{
        "mod_filters", "mod_biases",        "mod_slopes",      "input_weights", "recurrent_weights",
        "gate_biases", "residual_weights",  "residual_biases", "film_weights",  "film_biases",
        "fx_filters",  "depthwise_filters", "fx_slopes",       "skip_weights",  "skip_biases"};

    struct Block {
        std::array<std::vector<double>, arrays> weights;
        std::vector<double> start;  // the LSTM's outputs and then its cells, `run_in` samples before the input starts
    };

    struct Dimensions {
        static constexpr int most_blocks = 8;
        static constexpr int longest_reach = 1 << 14;

        int channels = 8;
        int kernel = 8;
        int layers = 4;    // of filters in an FXBlock
        int dilation = 4;  // the factor from one layer to the next
        int mod_channels = 8;
        int mod_kernel = 1;
        int pooling = 128;
        int units = 16;

        /// Calls `visit(key, number, bounds)` for each.
        void for_each(const std::function<void(std::string_view, int&, Bounds)>& visit);

        std::vector<std::int64_t> shape(Array array, int block) const;
        int spacing(int layer) const;

        /// How many samples an FXBlock looks back.
        int reach() const;

        /// Whole frames in which so many blocks forget what came before.
        int run_in(int block_count) const { return (block_count * reach() / pooling + 1) * pooling; }

        bool operator==(const Dimensions&) const = default;
    };

    int sample_rate_hz = 48'000;
    Dimensions dimensions;
    std::vector<Block> blocks;
    std::vector<double> output_weights;  // one for each channel
    double output_bias = 0;

    int lookahead(int outer_rate_hz) const;
    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int outer_rate_hz) const;
};

}  // namespace tvm::part
