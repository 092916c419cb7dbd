#pragma once

#include "size.hpp"
#include "weights.hpp"

namespace tvm::sptvmod {

/// What the modulation path makes of some frames.
struct Modulation {
    std::vector<Tensor> film;  // for each block: [batch, gains and shifts, frames + 1]
    Tensor last_states;
};

/// `part::Sptvmod`, for training. States are [batch, blocks, outputs and cells, units].
class Generator {
public:
    Generator(const Size& size, at::Device device, Chance& chance);

    /// The warm start: in each LSTM, two units become an `Oscillator` that no update moves, and the others each answer
    /// to one part of its cycle. `states_for` then takes the cosine and the sine of its phase.
    void oscillate(double radians_per_frame);

    int latent_size() const { return static_cast<int>(start_.weights.size(1)); }
    Tensor states_for(const Tensor& latent) const;

    /// For so many samples, after `skipped` more. Both are whole frames.
    Modulation modulate(const Tensor& states, Samples samples, Samples skipped = 0) const;

    /// From [batch, run_in + samples] to [batch, samples].
    Tensor play(const Tensor& input, const Modulation& modulation) const;
    int run_in() const { return size_.run_in(size_of(blocks_)); }

    /// Starting from one row of states, and with gains before and after it.
    part::Sptvmod as_part(const Tensor& states, double input_gain, double output_gain) const;

    Weights weights;

private:
    using Part = part::Sptvmod;
    using Block = std::array<Tensor, Part::arrays>;

    Tensor first_values(Part::Array array, int block, Chance& chance) const;
    Tensor filtered(const Tensor& audio, const Block& block) const;

    Part::Dimensions size_;
    std::vector<Block> blocks_;
    Layer start_;
    Layer output_;
};

}  // namespace tvm::sptvmod
