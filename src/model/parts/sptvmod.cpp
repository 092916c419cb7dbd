#include "model/parts/sptvmod.hpp"

#include <fmt/format.h>

#include <numeric>

#include "core/limits.hpp"
#include "model/rate_bridge.hpp"

namespace tvm::part {

void Sptvmod::Dimensions::for_each(const std::function<void(std::string_view, int&, Bounds)>& visit) {
    visit("channels", channels, {1, 64});
    visit("kernel", kernel, {1, 32});
    visit("layers", layers, {2, 6});
    visit("dilation", dilation, {1, 16});
    visit("mod_channels", mod_channels, {1, 64});
    visit("mod_kernel", mod_kernel, {1, 32});
    visit("pooling", pooling, {16, 1024});
    visit("units", units, {4, 64});
}

std::vector<std::int64_t> Sptvmod::Dimensions::shape(Array array, int block) const {
    const int gates = 4 * units;
    const int heard = block == 0 ? 1 : channels;
    switch (array) {
        case mod_filters:
            return {mod_channels, block == 0 ? 1 : mod_channels, mod_kernel};
        case mod_biases:
        case mod_slopes:
        case residual_biases:
            return {mod_channels};
        case input_weights:
            return {gates, mod_channels};
        case recurrent_weights:
            return {gates, units};
        case gate_biases:
            return {gates};
        case residual_weights:
            return {mod_channels, units};
        case film_weights:
            return {2 * channels, units};
        case film_biases:
            return {2 * channels};
        case fx_filters:
            return {channels, heard, kernel};
        case depthwise_filters:
            return {layers - 1, channels, kernel};
        case skip_weights:
            return {channels, heard};
        default:
            return {channels};
    }
}

int Sptvmod::Dimensions::spacing(int layer) const { return round_to_int(std::pow(dilation, layer)); }

int Sptvmod::Dimensions::reach() const {
    int samples = 0;
    for (int layer = 0; layer < layers; ++layer) samples += (kernel - 1) * spacing(layer);
    return samples;
}

int Sptvmod::lookahead(int outer_rate_hz) const { return RateBridge::lookahead(outer_rate_hz, sample_rate_hz); }

void Sptvmod::fields(Fields& fields) {
    static constexpr Bounds any_weight{-1e6, 1e6};
    const auto weights = [](Fields& owner, Fields::Key key, std::vector<double>& values, std::int64_t count) {
        owner.numbers(key, values, 1 << 17, any_weight);
        if (std::ssize(values) == count) return;
        owner.check(false, key, fmt::format("holds {} numbers, and these dimensions need {}", values.size(), count));
    };
    fields.whole("sample_rate_hz", sample_rate_hz, {limits::min_sample_rate_hz, limits::max_sample_rate_hz});
    dimensions.for_each([&](Fields::Key key, int& number, Bounds bounds) { fields.whole(key, number, bounds); });
    fields.check(dimensions.reach() <= Dimensions::longest_reach, "dilation", "makes the filters too long");
    fields.list("blocks", blocks, 1, Dimensions::most_blocks, [&](Fields& item, Block& block) {
        for (int array = 0; array < arrays; ++array) {
            const auto shape = dimensions.shape(static_cast<Array>(array), &block == blocks.data() ? 0 : 1);
            weights(item, keys[array], block.weights[array],
                    std::reduce(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies()));
        }
        weights(item, "start", block.start, 2 * dimensions.units);
    });
    weights(fields, "output_weights", output_weights, dimensions.channels);
    fields.required("output_bias", output_bias, any_weight);
}

Traits Sptvmod::traits(Bounds /*range*/) const {
    return {{"Network", fmt::format("SPTVMod of {} blocks, {} channels and {} units, trained at {} Hz", blocks.size(),
                                    dimensions.channels, dimensions.units, sample_rate_hz)},
            {"Sweep", "made by the network, so no flag changes it"}};
}

}  // namespace tvm::part
