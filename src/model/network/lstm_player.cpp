#include "model/network/lstm_player.hpp"

#include "model/filters.hpp"
#include "model/network/lstm_kernel.hpp"
#include "model/rate_bridge.hpp"

namespace tvm {

struct LstmPlayer::State {
    /// About as long as the warm-up in training.
    static constexpr double settling_s = 0.025;

    State(const Lstm& lstm, int sample_rate_hz)
        : layout(lstm.units),
          weights(packed(lstm)),
          bridge(sample_rate_hz, lstm.sample_rate_hz, lstm.inputs()),
          blocks_to_settle(static_cast<int>(settling_s * sample_rate_hz) / RateBridge::block + 1) {
        fed.back() = 1;
    }

    template <typename Vector>
    [[gnu::always_inline]] void play(const Grid<float>& inputs, std::span<float> out) {
        const simd::Product product{fed.data(), 0, 1, weights.data(), layout.gates, gates.data(), 0, layout.fed};
        for (int n = 0; n < size_of(out); ++n) {
            for (int i = 0; i < inputs.rows(); ++i) fed[layout.units + i] = flushed(inputs[i][n]);
            simd::multiply<Vector, 1, 8>(product, 1, layout.gates);
            activate<Vector>(layout.units, gates.data(), cells.data(), cells.data(), squashed.data(), fed.data());
            out[n] = lstm_output<Vector>(layout, weights.data(), fed.data());
        }
    }

    void play_block(std::span<float> out) {
        bridge.process(out, [this](const Grid<float>& inputs, std::span<float> played) {
            simd::run(instructions, [&]<typename Vector>(std::type_identity<Vector>) { play<Vector>(inputs, played); });
        });
    }

    LstmLayout layout;
    simd::Floats weights;
    RateBridge bridge;
    int blocks_to_settle;
    simd::Instructions instructions = simd::best_instructions();
    simd::Floats fed = simd::Floats(layout.fed);
    simd::Floats gates = simd::Floats(layout.gates);
    simd::Floats cells = simd::Floats(layout.units);
    simd::Floats squashed = simd::Floats(layout.units);
};

LstmPlayer::LstmPlayer(const Lstm& lstm, int sample_rate_hz) : state_(std::make_unique<State>(lstm, sample_rate_hz)) {}
LstmPlayer::LstmPlayer(LstmPlayer&&) noexcept = default;
LstmPlayer& LstmPlayer::operator=(LstmPlayer&&) noexcept = default;
LstmPlayer::~LstmPlayer() = default;

int LstmPlayer::lookahead(const Lstm& lstm, int sample_rate_hz) {
    return RateBridge::lookahead(sample_rate_hz, lstm.sample_rate_hz);
}

void LstmPlayer::process(std::span<const std::span<const float>> audio, std::span<const double> position,
                         std::span<float> out) {
    auto& bridge = state_->bridge;
    const auto lfo = bridge.input(size_of(audio));
    for (; !out.empty() && state_->blocks_to_settle > 0; --state_->blocks_to_settle) {
        std::array<float, RateBridge::block> unheard{};
        std::ranges::fill(lfo, as_float(position[0]));
        state_->play_block(unheard);
    }
    for (int first = 0; first < size_of(out); first += RateBridge::block) {
        const int count = std::min(RateBridge::block, size_of(out) - first);
        for (int i = 0; i < size_of(audio); ++i) std::copy_n(&audio[i][first], count, bridge.input(i).begin());
        for (int n = 0; n < count; ++n) lfo[n] = as_float(position[first + n]);
        state_->play_block(out.subspan(first, count));
    }
}

}  // namespace tvm
