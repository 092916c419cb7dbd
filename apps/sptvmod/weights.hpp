#pragma once

#include <torch/optim/adam.h>

#include <map>

#include "windows.hpp"

namespace tvm::sptvmod {

using at::Tensor;

/// All chance comes from a `Chance`, so a seed draws the same numbers on every device.
[[nodiscard]] Tensor normal(at::IntArrayRef shape, double deviation, Chance& chance);

[[nodiscard]] std::vector<double> numbers_of(const Tensor& tensor);

/// The weights of one network, and the Adam that moves them.
class Weights {
public:
    explicit Weights(at::Device device) : device_(device) {}

    /// Returns the weight, which shares its numbers with the one kept here.
    Tensor add(const std::string& name, const Tensor& values);
    const std::map<std::string, Tensor>& all() const { return all_; }

    /// No update moves the numbers of `weight` where the returned tensor is set to 0.
    Tensor freedom_of(const Tensor& weight);

    /// Adds to the gradients of these weights alone. `slope` is that of the loss by `result`.
    void backward(const Tensor& result, const Tensor& slope = {}) const;

    /// Uses the gradients up.
    void update(double learning_rate);
    void forget_gradients();

    Tensor flat() const;
    void set(const Tensor& flat);

    void save(torch::serialize::OutputArchive& archive, const std::string& key) const;
    void load(torch::serialize::InputArchive& archive, const std::string& key);

private:
    std::vector<Tensor> list() const;

    at::Device device_;
    std::map<std::string, Tensor> all_;
    std::vector<std::pair<Tensor, Tensor>> freedoms_;
    std::unique_ptr<torch::optim::Adam> adam_;  // from the first update on
};

/// A fully connected layer, or a convolution if it has taps.
struct Layer {
    Layer(Weights& owner, const std::string& name, std::vector<std::int64_t> shape, Chance& chance, double gain = 1);
    Tensor operator()(const Tensor& input) const;

    Tensor weights;
    Tensor biases;
};

}  // namespace tvm::sptvmod
