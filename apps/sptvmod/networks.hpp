#pragma once

#include "generator.hpp"
#include "learner.hpp"
#include "listeners.hpp"
#include "losses.hpp"

namespace tvm::sptvmod {

/// Windows at a level near 1.
struct Batch {
    Tensor input;   // [batch, run_in + window]
    Tensor target;  // [batch, window]
    Tensor phases;  // [batch, latent]: the cosine and sine of the LFO as the run-in starts; zeros in a cold start

    Tensor heard() const { return input.slice(1, input.size(1) - target.size(1)); }
};

/// The three networks, and what one update of each phase does to them (Bourdin et al. 2025, sections 3.4 and 5.2).
/// Each update returns the generator's spectral loss.
class Networks {
public:
    /// `radians_per_frame` is the LFO's pace, for a warm start.
    Networks(const Size& size, std::optional<double> radians_per_frame, at::Device device, Chance& chance);

    /// With the measured phase the losses that need no discriminator apply at once.
    double teach(const Batch& batch, double rate_factor);

    /// Moves the discriminator and the generator.
    double contest(const Batch& batch, double rate_factor, Chance& chance);

    /// Moves the state predictor, and the generator if `tunes`. The states come from `earlier`, which lies `gap`
    /// samples before `batch`: the modulation has to last for that long.
    double predict(const Batch& earlier, Samples gap, const Batch& batch, bool tunes, double rate_factor);

    /// Those of the measured phase, plus what the state predictor adds to them.
    Tensor states_for(const Batch& batch) const;

    Tensor play(const Tensor& input, const Tensor& states) const {
        return generator.play(input, generator.modulate(states, input.size(1)));
    }

    void save(torch::serialize::OutputArchive& archive) const;
    void load(torch::serialize::InputArchive& archive);

    Generator generator;
    Discriminator discriminator;
    StatePredictor predictor;

private:
    std::vector<Balancer::Term> supervised_terms(const Tensor& target, const Tensor& output, double weight) const;
    Tensor drawn_states(std::int64_t rows, Chance& chance) const;
    Tensor running_states(std::int64_t rows, Chance& chance) const;

    Size size_;
    bool is_warm_;
    Balancer balancer_;
    Tensor last_states_;  // of the last cold contest
};

}  // namespace tvm::sptvmod
