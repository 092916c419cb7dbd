#include "generator.hpp"

#include "dsp/fft.hpp"
#include "oscillator.hpp"

namespace tvm::sptvmod {
namespace {

constexpr int normal_latent_size = 32;

double logit(double share) { return std::log(share / (1 - share)); }

/// [channels, kernel]. With these taps in each layer, a channel is a one-pole low-pass, since the sum of (p/z)^n is the
/// product of such sums over each digit of n. The corners are spread over the audio band.
Tensor low_pass_taps(const part::Sptvmod::Dimensions& size, int layer) {
    const auto corners = at::logspace(std::log10(3.0), std::log10(0.02), size.channels);  // in radians
    const auto ages = at::arange(size.kernel - 1, -1, -1, at::kFloat);
    const auto taps =
        at::exp((-size.spacing(layer) * at::outer(corners, ages)).clamp_min(-30)) * (ages < size.dilation);
    return taps / taps.sum(1, true);
}

/// A 1x1 convolution. A batched product is faster at it than conv1d.
Tensor mixed(const Tensor& audio, const Tensor& weights, const Tensor& biases) {
    return at::baddbmm(biases.unsqueeze(1), weights.expand({audio.size(0), -1, -1}), audio);
}

/// Straight lines between the frames.
Tensor at_each_sample(const Tensor& frames, int pooling) {
    const auto rise = at::arange(pooling, frames.options()) / pooling;
    return at::matmul(frames.unfold(2, 2, 1), at::stack({1 - rise, rise})).flatten(2);
}

}  // namespace

Generator::Generator(const Size& size, at::Device device, Chance& chance)
    : weights(device),
      size_(size.generator),
      blocks_(size.blocks),
      start_(weights, "start",
             {size.blocks * 2 * size_.units, size.initial_states == Draw::angle ? 2 : normal_latent_size}, chance),
      output_(weights, "output", {1, size_.channels}, chance) {
    output_.weights.detach().fill_(1.0 / size_.channels);
    for (int i = 0; i < size.blocks; ++i) {
        for (int array = 0; array < Part::arrays; ++array) {
            blocks_[i][array] = weights.add(fmt::format("block{}.{}", i, Part::keys[array]),
                                            first_values(static_cast<Part::Array>(array), i, chance));
        }
    }
}

/// The audio path starts linear, and close to passing its input on.
Tensor Generator::first_values(Part::Array array, int block, Chance& chance) const {
    const auto shape = size_.shape(array, block);
    auto own_channel = block == 0 ? at::ones({size_.channels, 1}) : at::eye(size_.channels);
    switch (array) {
        case Part::fx_filters:
            return own_channel.unsqueeze(2) * low_pass_taps(size_, 0).unsqueeze(1) + normal(shape, 0.02, chance);
        case Part::depthwise_filters: {
            auto taps = normal(shape, 0.02, chance);
            for (int layer = 1; layer < size_.layers; ++layer) taps[layer - 1] += low_pass_taps(size_, layer);
            return taps;
        }
        case Part::skip_weights:
            return own_channel;
        case Part::fx_slopes:
            return at::ones(shape);
        case Part::mod_slopes:
            return at::full(shape, 0.25);
        case Part::film_weights: {
            auto film = normal(shape, 0.5 / std::sqrt(size_.units), chance);
            film.narrow(0, size_.channels, size_.channels).zero_();  // a shift that moves would hum
            return film;
        }
        default: {
            const auto drawn = normal(shape, 1, chance);
            return shape.size() == 1 ? at::zeros(shape) : drawn / std::sqrt(as_double(drawn[0].numel()));
        }
    }
}

void Generator::oscillate(double radians_per_frame) {
    constexpr double sharpness = 2.5;  // of a unit's answer to its part of the cycle
    constexpr double wide_open = 2;
    enum Gate { input, forget, cell, output };
    const auto [leak, turn, radius] = oscillator_at(radians_per_frame);
    const double swing = Oscillator::opening * radius * (1 - square(radius) / 4);  // of the outputs, after tanh
    const int units = size_.units;
    const auto pair_of = [&](const Tensor& gates) { return gates.view({4, units, -1}).narrow(1, 0, 2); };
    for (const auto& block : blocks_) {
        for (const auto array : {Part::input_weights, Part::recurrent_weights, Part::gate_biases}) {
            pair_of(block[array].detach().mul_(0.1)).zero_();
            pair_of(weights.freedom_of(block[array])).zero_();
        }
        const auto biases = block[Part::gate_biases].detach().view({4, units});
        const auto fed = block[Part::recurrent_weights].detach().view({4, units, units})[cell];
        for (int unit = 0; unit < units; ++unit) {
            const bool turns = unit < 2;
            biases[input][unit] = turns ? logit(leak) : wide_open;
            biases[forget][unit] = turns ? logit(1 - leak) : -wide_open;
            biases[cell][unit] = turns ? 0 : -0.6 * sharpness;
            biases[output][unit] = turns ? logit(Oscillator::opening) : wide_open;
            const auto row = turns ? std::conj(turn) * std::polar(1.0, unit * pi / 2)
                                   : std::polar(sharpness / swing, two_pi * unit / (units - 2));
            fed[unit][0] = row.real();
            fed[unit][1] = row.imag();
        }
    }
    const auto by_state = start_.weights.detach().zero_().view({-1, 2, units, 2}).narrow(2, 0, 2);
    by_state.select(1, 0).copy_(swing * at::eye(2));
    by_state.select(1, 1).copy_(radius * at::eye(2));
    for (const auto& array : {start_.weights, start_.biases}) weights.freedom_of(array).zero_();
}

Tensor Generator::states_for(const Tensor& latent) const {
    return start_(latent.to(start_.weights.device())).view({-1, size_of(blocks_), 2, size_.units});
}

Modulation Generator::modulate(const Tensor& states, Samples samples, Samples skipped) const {
    const auto frames = (skipped + samples) / size_.pooling + 1;
    Modulation modulation;
    std::vector<Tensor> last_states;
    auto heard = at::zeros({states.size(0), 1, frames}, states.options());
    for (int i = 0; const auto& block : blocks_) {
        const auto padded = at::constant_pad_nd(heard, {size_.mod_kernel - 1, 0});
        const auto fed =
            at::prelu(at::conv1d(padded, block[Part::mod_filters], block[Part::mod_biases]), block[Part::mod_slopes]);
        const auto first = states.select(1, i++).transpose(0, 1).contiguous().split(1);
        const auto [outputs, last_outputs, last_cells] =
            at::lstm(fed.permute({2, 0, 1}), first,
                     {block[Part::input_weights], block[Part::recurrent_weights], block[Part::gate_biases],
                      at::zeros_like(block[Part::gate_biases])},
                     /*has_biases=*/true, /*num_layers=*/1, /*dropout=*/0, /*train=*/true, /*bidirectional=*/false,
                     /*batch_first=*/false);
        const auto by_time = outputs.permute({1, 2, 0});
        heard = fed + mixed(by_time, block[Part::residual_weights], block[Part::residual_biases]);
        modulation.film.push_back(
            mixed(by_time.slice(2, skipped / size_.pooling), block[Part::film_weights], block[Part::film_biases]));
        last_states.push_back(at::stack({last_outputs[0], last_cells[0]}, 1));
    }
    modulation.last_states = at::stack(last_states, 1);
    return modulation;
}

/// Nothing lies between the depthwise layers, so they are one filter, and an FFT applies it several times faster than
/// their convolutions would. What wraps around falls in the run-in.
Tensor Generator::filtered(const Tensor& audio, const Block& block) const {
    const int length = fast_fft_size(static_cast<int>(audio.size(2)));
    Tensor response;
    for (int layer = 1; layer < size_.layers; ++layer) {
        const auto taps = block[Part::depthwise_filters][layer - 1].flip(1).unsqueeze(2);
        const auto spread = at::constant_pad_nd(taps, {0, size_.spacing(layer) - 1}).flatten(1);
        const int delay = layer == 1 ? size_.kernel - 1 : 0;  // the samples that the first layer takes off
        const auto own = at::fft_rfft(at::constant_pad_nd(spread, {delay, 0}), length);
        response = layer == 1 ? own : response * own;
    }
    const auto spectrum = at::fft_rfft(at::conv1d(audio, block[Part::fx_filters]), length);
    return at::fft_irfft(spectrum * response, length).narrow(2, 0, audio.size(2));
}

Tensor Generator::play(const Tensor& input, const Modulation& modulation) const {
    auto audio = input.unsqueeze(1);
    for (int i = 0; const auto& block : blocks_) {
        const auto film = modulation.film[i++].chunk(2, 1);
        const auto moved =
            at_each_sample(film[0], size_.pooling) * filtered(audio, block) + at_each_sample(film[1], size_.pooling);
        audio = at::prelu(moved, block[Part::fx_slopes]) +
                mixed(audio, block[Part::skip_weights], block[Part::skip_biases]);
    }
    return mixed(audio, output_.weights, output_.biases).squeeze(1).slice(1, run_in());
}

part::Sptvmod Generator::as_part(const Tensor& states, double input_gain, double output_gain) const {
    Part part{.dimensions = size_,
              .output_weights = numbers_of(output_.weights * output_gain),
              .output_bias = output_.biases.item<double>() * output_gain};
    for (int i = 0; i < size_of(blocks_); ++i) {
        auto& block = part.blocks.emplace_back();
        for (int array = 0; array < Part::arrays; ++array) {
            const bool hears_input = i == 0 && (array == Part::fx_filters || array == Part::skip_weights);
            block.weights[array] = numbers_of(blocks_[i][array] * (hears_input ? input_gain : 1));
        }
        block.start = numbers_of(states[0][i]);
    }
    return part;
}

}  // namespace tvm::sptvmod
