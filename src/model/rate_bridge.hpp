#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/grid.hpp"

namespace tvm {

/// Plays a network, which knows only the sample rate of its training, at another one: it converts the network's inputs
/// to that rate, and its output back. libsoxr cannot do this, since it allocates as it goes and is late by thousands of
/// samples. This follows the rules of a `Processor`, and at equal rates it changes nothing.
class RateBridge {
public:
    /// The most samples that `process` takes at once.
    static constexpr int block = 256;

    RateBridge(int outer_rate_hz, int inner_rate_hz, int channels);

    /// By how many samples of the outer rate the output is late.
    [[nodiscard]] static int lookahead(int outer_rate_hz, int inner_rate_hz);

    /// The most samples that a network gets at once.
    int inner_block() const { return inner_.columns(); }

    /// Where the caller puts the next samples of a channel.
    std::span<float> input(int channel) { return (is_direct() ? inner_ : outer_)[channel]; }

    /// Takes `out.size()` samples of each input. `network(inputs, played)` gets a row for each channel, and fills
    /// `played`, which may be empty, from as many of their first columns.
    template <typename Network>
    void process(std::span<float> out, const Network& network) {
        const int count = static_cast<int>(out.size());
        const auto played = is_direct() ? out : std::span(played_).first(convert_inputs(count));
        network(static_cast<const Grid<float>&>(inner_), played);
        if (!is_direct()) convert_output(out);
    }

private:
    /// The past of a signal, read between its samples and with the share `band` of its bandwidth.
    class Past {
    public:
        explicit Past(double band, int slack);
        static int reach(double band);
        void push(float sample);

        /// For an age from `reach` to `reach + slack`.
        float at(double age) const;

    private:
        int reach_;
        Grid<float> kernels_;      // a row for each fraction of a sample
        std::vector<float> ring_;  // stored twice, so that it can be read in one piece
        int oldest_ = 0;
    };

    bool is_direct() const { return outer_rate_hz_ == inner_rate_hz_; }
    int convert_inputs(int count);
    void convert_output(std::span<float> out);

    int outer_rate_hz_;
    int inner_rate_hz_;
    std::int64_t ahead_ = 0;  // of the next inner sample over the next outer one, in 1 / (outer * inner) seconds
    Grid<float> outer_;
    Grid<float> inner_;
    std::vector<float> played_;
    std::vector<Past> input_pasts_;
    Past output_past_;
};

}  // namespace tvm
