#include "take/channel.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"
#include "dsp/vector.hpp"

namespace tvm {

double Channel::highest_power() const { return peak_of(block_power); }

double Channel::mean_power() const { return sum(block_power) / std::max(1, size_of(block_power)); }

bool Channel::is_silent() const {
    constexpr double silence_db = -130;  // a few steps of a 24-bit converter
    return power_to_db(highest_power()) < silence_db;
}

Samples Channel::position_of_energy(double fraction) const {
    double left = fraction * sum(block_power);
    for (int i = 0; i < size_of(block_power); ++i) {
        left -= block_power[i];
        if (left <= 0) return std::min(Samples{i} * block + block / 2, signal->length());
    }
    return signal->length();
}

std::vector<Channel> survey_together(std::span<const SignalPtr> signals) {
    constexpr int blocks_at_once = 32;
    const Samples length = signals.front()->length();
    const int blocks = static_cast<int>((length + Channel::block - 1) / Channel::block);
    std::vector<Channel> channels;
    for (const auto& signal : signals)
        channels.push_back({signal, size_of(channels) + 1, std::vector<float>(blocks), std::vector<float>(blocks)});
    parallel_chunks(blocks, blocks_at_once, [&](int begin, int end) {
        const Samples first = Samples{begin} * Channel::block;
        std::vector<float> samples(std::min<Samples>((end - begin) * Channel::block, length - first));
        for (auto& channel : channels) {
            channel.signal->read(first, samples);
            for (int i = begin; i < end; ++i) {
                const int offset = (i - begin) * Channel::block;
                const auto block =
                    std::span(samples).subspan(offset, std::min(Channel::block, size_of(samples) - offset));
                channel.block_peak[i] = peak_of(block);
                const float dc = as_float(sum(block) / size_of(block));
                for (float& sample : block) sample -= dc;
                channel.block_power[i] = as_float(energy(block) / Channel::block);
            }
        }
    });
    return channels;
}

Channel survey(SignalPtr signal, int number) {
    auto channel = std::move(survey_together(std::array{std::move(signal)}).front());
    channel.number = number;
    return channel;
}

}  // namespace tvm
