#include "weights.hpp"

#include <torch/serialize/archive.h>

namespace tvm::sptvmod {

Tensor normal(at::IntArrayRef shape, double deviation, Chance& chance) {
    auto tensor = at::empty(shape);
    std::normal_distribution<float> draw;
    std::generate_n(tensor.data_ptr<float>(), tensor.numel(), [&] { return draw(chance); });
    return tensor * deviation;
}

std::vector<double> numbers_of(const Tensor& tensor) {
    const auto numbers = tensor.detach().cpu().to(at::kDouble).contiguous();
    return {numbers.data_ptr<double>(), numbers.data_ptr<double>() + numbers.numel()};
}

Tensor Weights::add(const std::string& name, const Tensor& values) {
    return all_[name] = values.to(device_).clone(at::MemoryFormat::Contiguous).requires_grad_();
}

Tensor Weights::freedom_of(const Tensor& weight) {
    return freedoms_.emplace_back(weight, at::ones_like(weight)).second;
}

std::vector<Tensor> Weights::list() const {
    std::vector<Tensor> list;
    list.reserve(all_.size());
    for (const auto& [name, weight] : all_) list.push_back(weight);
    return list;
}

void Weights::backward(const Tensor& result, const Tensor& slope) const { result.backward(slope, {}, false, list()); }

void Weights::update(double learning_rate) {
    if (!adam_) adam_ = std::make_unique<torch::optim::Adam>(list());
    for (const auto& [weight, freedom] : freedoms_) {
        if (weight.grad().defined()) weight.grad().mul_(freedom);
    }
    adam_->param_groups()[0].options().set_lr(learning_rate);
    adam_->step();
    forget_gradients();
}

void Weights::forget_gradients() {
    for (const auto& [name, weight] : all_) weight.mutable_grad().reset();
}

Tensor Weights::flat() const {
    auto parts = list();
    for (auto& part : parts) part = part.detach().flatten();
    return at::cat(parts);
}

void Weights::set(const Tensor& flat) {
    for (std::int64_t first = 0; const auto& [name, weight] : all_) {
        weight.detach().copy_(flat.narrow(0, first, weight.numel()).view_as(weight));
        first += weight.numel();
    }
}

void Weights::save(torch::serialize::OutputArchive& archive, const std::string& key) const {
    archive.write(key, flat());
    if (!adam_) return;
    torch::serialize::OutputArchive memory(archive.compilation_unit());
    adam_->save(memory);
    archive.write(key + "_adam", memory);
}

void Weights::load(torch::serialize::InputArchive& archive, const std::string& key) {
    Tensor numbers;
    archive.read(key, numbers);
    set(numbers);
    adam_ = std::make_unique<torch::optim::Adam>(list());
    if (torch::serialize::InputArchive memory; archive.try_read(key + "_adam", memory)) adam_->load(memory);
}

Layer::Layer(Weights& owner, const std::string& name, std::vector<std::int64_t> shape, Chance& chance, double gain) {
    const auto drawn = normal(shape, gain, chance);
    weights = owner.add(name + ".weights", drawn / std::sqrt(as_double(drawn[0].numel())));
    biases = owner.add(name + ".biases", at::zeros({shape[0]}));
}

Tensor Layer::operator()(const Tensor& input) const {
    return weights.dim() == 3 ? at::conv1d(input, weights, biases) : at::linear(input, weights, biases);
}

}  // namespace tvm::sptvmod
