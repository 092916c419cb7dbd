#include "take/channel.hpp"

#include <algorithm>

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

Channel survey(SignalPtr signal, int number) {
    const int blocks = static_cast<int>((signal->length() + Channel::block - 1) / Channel::block);
    Channel channel{std::move(signal), number, std::vector<float>(blocks), std::vector<float>(blocks)};
    constexpr int blocks_at_once = 16;
    parallel_chunks(blocks, blocks_at_once, [&](int begin, int end) {
        const Samples first = Samples{begin} * Channel::block;
        auto samples = channel.signal->excerpt(
            first, std::min<Samples>((end - begin) * Channel::block, channel.signal->length() - first));
        for (int i = begin; i < end; ++i) {
            const int offset = (i - begin) * Channel::block;
            const auto block = std::span(samples).subspan(offset, std::min(Channel::block, size_of(samples) - offset));
            channel.block_peak[i] = peak_of(block);
            const float dc = as_float(sum(block) / size_of(block));
            for (float& sample : block) sample -= dc;
            channel.block_power[i] = as_float(energy(block) / Channel::block);
        }
    });
    return channel;
}

}  // namespace tvm
