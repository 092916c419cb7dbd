#pragma once

#include "model/filters.hpp"
#include "model/model.hpp"
#include "model/network/lstm_player.hpp"

namespace tvm {

/// A hybrid's network at work, under the rules of a `Processor`. It hears an output's mix, the input and the position
/// of the first voice, and adds to the mix.
class Correction {
public:
    /// The mix is `mix_late` samples later than the input.
    Correction(const Lstm& lstm, int sample_rate_hz, int mix_late, int longest_block);

    /// By how much it makes the mix later still.
    int lookahead() const { return lookahead_; }

    /// `position` is on the mix's clock.
    void process(std::span<const float> input, std::span<const double> position, std::span<float> mix);

private:
    LstmPlayer player_;
    int mix_late_;
    int lookahead_;
    DelayLine input_past_;
    DelayLine mix_past_;
    std::vector<float> late_input_;
    std::vector<float> added_;
};

}  // namespace tvm
