#include "train/adam.hpp"

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

/// One exploding gradient would blunt Adam for a thousand updates, so a norm is held to so many times the usual one.
constexpr double clip_ratio = 2;

}  // namespace

Adam::Adam(simd::Floats weights) : weights_(std::move(weights)), mean_(weights_.size()), mean_square_(mean_) {}

bool Adam::descend(const simd::Floats& gradient, double rate) {
    constexpr float first_decay = 0.9F;
    constexpr float second_decay = 0.999F;
    const double norm = std::sqrt(energy(gradient));
    if (!std::isfinite(norm)) return false;
    float& updates = memory_[0];
    float& usual_norm = memory_[1];
    const double kept = usual_norm > 0 ? std::min(norm, clip_ratio * usual_norm) : norm;
    usual_norm = as_float(usual_norm > 0 ? std::lerp(usual_norm, kept, 0.02) : kept);
    updates += 1;
    const float clip = norm > 0 ? as_float(kept / norm) : 0;
    const auto stride =
        as_float(rate * std::sqrt(1 - std::pow(second_decay, updates)) / (1 - std::pow(first_decay, updates)));
    for (int i = 0; i < size_of(weights_); ++i) {
        const float slope = clip * gradient[i];
        mean_[i] += (1 - first_decay) * (slope - mean_[i]);
        mean_square_[i] += (1 - second_decay) * (slope * slope - mean_square_[i]);
        weights_[i] -= stride * mean_[i] / (std::sqrt(mean_square_[i]) + 1e-12F);
    }
    return true;
}

std::string Adam::state() const {
    std::string bytes;
    for (const auto* values : {&weights_, &mean_, &mean_square_, &memory_}) {
        bytes.append(reinterpret_cast<const char*>(values->data()), values->size() * sizeof(float));
    }
    return bytes;
}

void Adam::restore(std::string_view bytes) {
    if (bytes.size() != state().size()) throw Error("--resume: the checkpoint holds a network of another size.");
    for (auto* values : {&weights_, &mean_, &mean_square_, &memory_}) {
        std::memcpy(values->data(), bytes.data(), values->size() * sizeof(float));
        bytes.remove_prefix(values->size() * sizeof(float));
    }
}

}  // namespace tvm
