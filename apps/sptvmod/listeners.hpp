#pragma once

#include "size.hpp"
#include "weights.hpp"

/// The networks that hear a window's input and output (Bourdin et al. 2025, sections 3.2 and 3.3).
namespace tvm::sptvmod {

/// From features to some numbers: a 1x1 convolution of each FeatBlock's mean, their sum, and two layers of neurons.
class Head {
public:
    /// The last layer's first weights are scaled by `gain`.
    Head(Weights& owner, const Size& size, int outputs, double gain, Chance& chance);
    Tensor operator()(const Tensor& features) const;

private:
    std::vector<Layer> layers_;
    std::vector<Tensor> slopes_;
};

class Discriminator {
public:
    Discriminator(const Size& size, at::Device device, Chance& chance);

    /// The means over time of all the FeatBlocks' channels, from two of [batch, window].
    Tensor features(const Tensor& input, const Tensor& output) const;

    /// High for what it takes for the device's output.
    Tensor score(const Tensor& input, const Tensor& output) const { return head_(features(input, output)); }

    Weights weights;

private:
    int pooling_;
    std::vector<Layer> filters_;
    std::vector<Tensor> slopes_;
    Head head_;
};

/// The state prediction network. It starts by predicting zeros.
struct StatePredictor {
    StatePredictor(const Size& size, at::Device device, Chance& chance)
        : weights(device), head(weights, size, size.blocks * 2 * size.generator.units, 0, chance) {}

    Weights weights;
    Head head;
};

}  // namespace tvm::sptvmod
