#pragma once

#include "weights.hpp"

/// Audio is [batch, samples], at a level near 1. The equations are those of Bourdin et al. 2025.
namespace tvm::sptvmod {

/// MR-STFT: equation 6, averaged over windows of 512, 1024 and 2048 samples.
[[nodiscard]] Tensor spectral_loss(const Tensor& target, const Tensor& output);

/// The root of each window's ESR after pre-emphasis. It needs the modulation to be in phase with the target's.
[[nodiscard]] Tensor waveform_loss(const Tensor& target, const Tensor& output);

/// Equations 4 and 5: by how much the scores fall short of 1.
[[nodiscard]] inline Tensor hinge_loss(const Tensor& scores) { return at::relu(1 - scores).mean(); }

/// Equation 8, for one input played from two sets of states.
[[nodiscard]] inline Tensor mode_seeking_loss(const Tensor& one, const Tensor& other, double epsilon) {
    return epsilon / (epsilon + spectral_loss(one, other));
}

/// Equation 7: each loss has a fixed share of the gradient, however steep it is.
class Balancer {
public:
    enum Kind { spectral, waveform, adversarial, mode_seeking, kinds };

    struct Term {
        Kind kind;
        double weight;
        Tensor loss;
    };

    /// The balanced slope of the losses by `output`.
    Tensor slope(std::span<const Term> terms, const Tensor& output);

    Tensor memory = at::zeros({kinds, 2});  // the fading sums of each kind's norms, and of ones
};

}  // namespace tvm::sptvmod
