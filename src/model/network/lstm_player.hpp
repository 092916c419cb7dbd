#pragma once

#include <memory>
#include <span>

#include "model/network/lstm.hpp"

namespace tvm {

/// An `Lstm` at work at any sample rate, under the rules of a `Processor`. Its last input is the LFO's position.
class LstmPlayer {
public:
    LstmPlayer(const Lstm& lstm, int sample_rate_hz);
    LstmPlayer(LstmPlayer&&) noexcept;
    LstmPlayer& operator=(LstmPlayer&&) noexcept;
    ~LstmPlayer();

    /// The output is this many samples late.
    [[nodiscard]] static int lookahead(const Lstm& lstm, int sample_rate_hz);

    /// `audio` has the other inputs. Before its first sample the network settles on silence, so it starts without a
    /// click.
    void process(std::span<const std::span<const float>> audio, std::span<const double> position, std::span<float> out);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace tvm
