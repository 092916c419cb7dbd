#include "losses.hpp"

#include <torch/csrc/autograd/autograd.h>

namespace tvm::sptvmod {
namespace {

/// Keeps logarithms and quotients finite in silence: 60 dB below the audio.
constexpr double faint_power = 1e-6;

Tensor powers_of(const Tensor& audio, int size) {
    const auto frames = audio.unfold(1, size, size / 4) * at::hann_window(size, audio.options());
    const auto parts = at::view_as_real(at::fft_rfft(frames)).unbind(3);
    return at::addcmul(parts[0] * parts[0], parts[1], parts[1]) + faint_power * size;
}

}  // namespace

Tensor spectral_loss(const Tensor& target, const Tensor& output) {
    std::vector<Tensor> terms;
    for (const int size : {512, 1024, 2048}) {
        const auto wanted = powers_of(target, size);
        const auto given = powers_of(output, size);
        const auto convergence = (wanted.sqrt() - given.sqrt()).norm() / wanted.sum().sqrt();
        terms.push_back(convergence + (given / wanted).log().abs().mean() / 2);
    }
    return at::stack(terms).mean();
}

Tensor waveform_loss(const Tensor& target, const Tensor& output) {
    const auto power = [](const Tensor& audio) {
        return (audio.slice(1, 1) - 0.85 * audio.slice(1, 0, -1)).square().mean(1);
    };
    constexpr double quiet_power = 1e-3;  // a pause must not outweigh the music
    return ((power(target - output) + square(faint_power)) / (power(target) + quiet_power)).sqrt().mean();
}

Tensor Balancer::slope(std::span<const Term> terms, const Tensor& output) {
    constexpr double fading = 0.99;
    double all_weights = 0;
    for (const auto& term : terms) all_weights += term.weight;
    auto sum = at::zeros_like(output);
    for (const auto& [kind, weight, loss] : terms) {
        const auto own = torch::autograd::grad({loss}, {output}, {}, /*retain_graph=*/true)[0];
        const auto sums = memory[kind];
        sums.mul_(fading).add_(at::tensor({own.norm().item<float>(), 1.0F}));
        sum.add_(own, weight / all_weights / ((sums[0] / sums[1]).item<double>() + 1e-12));
    }
    return sum;
}

}  // namespace tvm::sptvmod
