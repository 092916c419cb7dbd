#include "listeners.hpp"

namespace tvm::sptvmod {
namespace {

Tensor new_slopes(Weights& owner, const std::string& name, int count) {
    return owner.add(name + ".slopes", at::full({count}, 0.25));
}

}  // namespace

Head::Head(Weights& owner, const Size& size, int outputs, double gain, Chance& chance) {
    // The sum of a 1x1 convolution for each block is one layer over all their channels.
    const std::array widths{size_of(size.feature_kernels) * size.feature_channels, size.feature_channels, size.neurons,
                            size.neurons, outputs};
    for (int i = 1; i < size_of(widths); ++i) {
        const auto name = fmt::format("head{}", i - 1);
        const bool is_last = i + 1 == size_of(widths);
        layers_.push_back({owner, name, {widths[i], widths[i - 1]}, chance, is_last ? gain : 1});
        if (!is_last) slopes_.push_back(new_slopes(owner, name, widths[i]));
    }
}

Tensor Head::operator()(const Tensor& features) const {
    auto values = features;
    for (int i = 0; i < size_of(slopes_); ++i) values = at::prelu(layers_[i](values), slopes_[i]);
    return layers_.back()(values);
}

Discriminator::Discriminator(const Size& size, at::Device device, Chance& chance)
    : weights(device), pooling_(size.feature_pooling), head_(weights, size, 1, 1, chance) {
    for (const int taps : size.feature_kernels) {
        const auto name = fmt::format("features{}", filters_.size());
        const int heard = filters_.empty() ? 2 : size.feature_channels;
        filters_.push_back({weights, name, {size.feature_channels, heard, taps}, chance});
        slopes_.push_back(new_slopes(weights, name, size.feature_channels));
    }
}

Tensor Discriminator::features(const Tensor& input, const Tensor& output) const {
    auto values = at::stack({input, output}, 1);
    std::vector<Tensor> means;
    for (int i = 0; i < size_of(filters_); ++i) {
        values = at::avg_pool1d(at::prelu(filters_[i](values), slopes_[i]), pooling_);
        means.push_back(values.mean(2));
    }
    return at::cat(means, 1);
}

}  // namespace tvm::sptvmod
