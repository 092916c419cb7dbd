#include "model/parts/network.hpp"

#include <algorithm>

#include "model/network/lstm_player.hpp"

namespace tvm::part {
namespace {

class NetworkProcessor final : public Processor {
public:
    NetworkProcessor(const Lstm& lstm, int sample_rate_hz) : player_(lstm, sample_rate_hz) {}

    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                 std::span<float> wet) override {
        std::ranges::copy(input, loop.begin());
        player_.process({&input, 1}, control, wet.first(input.size()));
    }

private:
    LstmPlayer player_;
};

}  // namespace

int Network::lookahead(int sample_rate_hz) const { return LstmPlayer::lookahead(lstm, sample_rate_hz); }

std::unique_ptr<Processor> Network::processor(int sample_rate_hz) const {
    return std::make_unique<NetworkProcessor>(lstm, sample_rate_hz);
}

}  // namespace tvm::part
