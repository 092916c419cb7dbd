#include <algorithm>

#include "model/filters.hpp"
#include "model/parts/sptvmod.hpp"
#include "model/rate_bridge.hpp"
#include "model/taps.hpp"

namespace tvm::part {
namespace {

/// out = weights in + biases
void affine(std::span<const double> weights, std::span<const double> in, std::span<const double> biases,
            std::span<double> out) {
    for (int row = 0; row < size_of(out); ++row) {
        double sum = biases[row];
        for (int i = 0; i < size_of(in); ++i) sum += weights[row * in.size() + i] * in[i];
        out[row] = sum;
    }
}

/// In double precision, since the LSTM is an oscillator that has to keep its pace for hours.
class ModBlock {
public:
    ModBlock(const Sptvmod::Dimensions& size, const Sptvmod::Block& block)
        : weights_(block.weights),
          past_(size_of(weights_[Sptvmod::mod_filters]) / size.mod_channels / size.mod_kernel, size.mod_kernel),
          fed_(size.mod_channels),
          gates_(4 * size.units),
          state_(block.start),
          passed_on_(size.mod_channels) {}

    /// Makes the next frame's gains and shifts, and returns what the next block hears.
    std::span<const double> step(std::span<const double> heard, std::span<double> film) {
        for (int channel = 0; channel < past_.rows(); ++channel) {
            const auto row = past_[channel];
            std::shift_left(row.begin(), row.end(), 1);
            row.back() = heard[channel];
        }
        affine(weights_[Sptvmod::mod_filters], past_.all(), weights_[Sptvmod::mod_biases], fed_);
        for (int i = 0; i < size_of(fed_); ++i) fed_[i] *= fed_[i] < 0 ? weights_[Sptvmod::mod_slopes][i] : 1;

        const int units = size_of(state_) / 2;
        const auto outputs = std::span(state_).first(units);
        affine(weights_[Sptvmod::input_weights], fed_, weights_[Sptvmod::gate_biases], gates_);
        affine(weights_[Sptvmod::recurrent_weights], outputs, gates_, gates_);
        for (int i = 0; i < units; ++i) {
            const auto opened = [&](int gate) { return 1 / (1 + std::exp(-gates_[gate * units + i])); };
            double& cell = state_[units + i];
            cell = opened(1) * cell + opened(0) * std::tanh(gates_[2 * units + i]);
            if (std::abs(cell) < 1e-30) cell = 0;  // subnormal numbers are slow
            outputs[i] = opened(3) * std::tanh(cell);
        }
        affine(weights_[Sptvmod::film_weights], outputs, weights_[Sptvmod::film_biases], film);
        affine(weights_[Sptvmod::residual_weights], outputs, weights_[Sptvmod::residual_biases], passed_on_);
        for (int i = 0; i < size_of(fed_); ++i) passed_on_[i] += fed_[i];
        return passed_on_;
    }

private:
    const std::array<std::vector<double>, Sptvmod::arrays>& weights_;
    Grid<double> past_;
    std::vector<double> fed_;
    std::vector<double> gates_;
    std::vector<double> state_;
    std::vector<double> passed_on_;
};

/// Channels of one frame, each behind the samples that a filter needs from before it.
class FilteredFrame {
public:
    FilteredFrame(int channels, int frame, int taps, int spacing)
        : spacing_(spacing), reach_((taps - 1) * spacing), samples_(channels, reach_ + frame) {}

    int channels() const { return samples_.rows(); }
    std::span<float> operator[](int channel) { return samples_[channel].subspan(reach_); }

    /// Adds a channel, filtered, from the frame's sample `first` on.
    void add_to(std::span<float> sum, int channel, int first, const double* taps) const {
        for (int i = 0; i <= reach_; i += spacing_) add_scaled(sum, &samples_[channel][first + i], flushed(*taps++));
    }

    void next_frame() {
        for (int channel = 0; channel < channels(); ++channel) {
            const auto row = samples_[channel];
            std::ranges::copy(row.last(reach_), row.begin());
        }
    }

private:
    int spacing_;
    int reach_;
    Grid<float> samples_;
};

class FxBlock {
public:
    FxBlock(const Sptvmod::Dimensions& size, const Sptvmod::Block& block)
        : size_(size), weights_(block.weights), film_(2 * size.channels), next_film_(film_) {
        const int heard = size_of(weights_[Sptvmod::skip_weights]) / size.channels;
        for (int layer = 0; layer < size.layers; ++layer) {
            layers_.emplace_back(layer == 0 ? heard : size.channels, size.pooling, size.kernel, size.spacing(layer));
        }
    }

    FilteredFrame& input() { return layers_.front(); }

    /// Starts a frame, and returns the place for the gains and shifts at its end.
    std::span<double> next_frame() {
        for (auto& layer : layers_) layer.next_frame();
        film_.swap(next_film_);
        return next_film_;
    }

    void play(int first, int count, FilteredFrame& output) {
        for (int channel = 0; channel < size_.channels; ++channel) {
            const auto out = output[channel].subspan(first, count);
            filter(channel, first, out);
            modulate(channel, first, out);
            for (int heard = 0; heard < input().channels(); ++heard) {
                const double weight = weights_[Sptvmod::skip_weights][channel * input().channels() + heard];
                add_scaled(out, &input()[heard][first], flushed(weight));
            }
            for (float& sample : out) sample = flushed(sample + weights_[Sptvmod::skip_biases][channel]);
        }
    }

private:
    void filter(int channel, int first, std::span<float> out) {
        for (int layer = 0; layer < size_.layers; ++layer) {
            const auto sum = layer + 1 < size_.layers ? layers_[layer + 1][channel].subspan(first, out.size()) : out;
            std::ranges::fill(sum, 0.0F);
            const auto add = [&](int heard, Sptvmod::Array array, int row) {
                layers_[layer].add_to(sum, heard, first, &weights_[array][row * size_.kernel]);
            };
            if (layer > 0) add(channel, Sptvmod::depthwise_filters, (layer - 1) * size_.channels + channel);
            for (int heard = 0; layer == 0 && heard < input().channels(); ++heard) {
                add(heard, Sptvmod::fx_filters, channel * input().channels() + heard);
            }
        }
    }

    void modulate(int channel, int first, std::span<float> samples) const {
        const auto line = [&](int i) {
            return std::array{as_float(film_[i]), as_float((next_film_[i] - film_[i]) / size_.pooling)};
        };
        const auto gain = line(channel);
        const auto shift = line(size_.channels + channel);
        const auto slope = as_float(weights_[Sptvmod::fx_slopes][channel]);
        for (int n = 0; n < size_of(samples); ++n) {
            const auto place = static_cast<float>(first + n);
            const float moved = (gain[0] + gain[1] * place) * samples[n] + (shift[0] + shift[1] * place);
            samples[n] = moved < 0 ? slope * moved : moved;
        }
    }

    const Sptvmod::Dimensions& size_;
    const std::array<std::vector<double>, Sptvmod::arrays>& weights_;
    std::vector<FilteredFrame> layers_;  // what each hears
    std::vector<double> film_;
    std::vector<double> next_film_;
};

class SptvmodProcessor final : public Processor {
public:
    SptvmodProcessor(const Sptvmod& part, int sample_rate_hz)
        : part_(part),
          bridge_(sample_rate_hz, part.sample_rate_hz, 1),
          last_(part.dimensions.channels, part.dimensions.pooling, 1, 1) {
        for (const auto& block : part.blocks) {
            mod_blocks_.emplace_back(part.dimensions, block);
            fx_blocks_.emplace_back(part.dimensions, block);
        }
        next_frame();
        next_frame();
        const std::vector<float> silence(part.dimensions.run_in(size_of(part.blocks)));
        auto unheard = silence;
        play(silence, unheard);
    }

    void process(std::span<const float> input, std::span<const double> /*control*/, std::span<float> loop,
                 std::span<float> wet) override {
        std::ranges::copy(input, loop.begin());
        for (int first = 0; first < size_of(input); first += RateBridge::block) {
            const int count = std::min(RateBridge::block, size_of(input) - first);
            std::copy_n(&input[first], count, bridge_.input(0).begin());
            bridge_.process(wet.subspan(first, count),
                            [this](const Grid<float>& inputs, std::span<float> out) { play(inputs[0], out); });
        }
    }

private:
    void next_frame() {
        static constexpr std::array nothing{0.0};
        std::span<const double> heard = nothing;
        for (int i = 0; i < size_of(mod_blocks_); ++i) heard = mod_blocks_[i].step(heard, fx_blocks_[i].next_frame());
        place_ = 0;
    }

    void play(std::span<const float> input, std::span<float> out) {
        while (!out.empty()) {
            const int count = std::min(size_of(out), part_.dimensions.pooling - place_);
            for (int n = 0; n < count; ++n) fx_blocks_[0].input()[0][place_ + n] = flushed(input[n]);
            for (int i = 0; i < size_of(fx_blocks_); ++i) {
                fx_blocks_[i].play(place_, count, i + 1 < size_of(fx_blocks_) ? fx_blocks_[i + 1].input() : last_);
            }
            const auto sum = out.first(count);
            std::ranges::fill(sum, as_float(part_.output_bias));
            for (int i = 0; i < last_.channels(); ++i) last_.add_to(sum, i, place_, &part_.output_weights[i]);
            for (float& sample : sum) sample = flushed(sample);
            input = input.subspan(count);
            out = out.subspan(count);
            place_ += count;
            if (place_ == part_.dimensions.pooling) next_frame();
        }
    }

    const Sptvmod& part_;
    RateBridge bridge_;
    std::vector<ModBlock> mod_blocks_;
    std::vector<FxBlock> fx_blocks_;
    FilteredFrame last_;
    int place_ = 0;  // in the frame
};

}  // namespace

std::unique_ptr<Processor> Sptvmod::processor(int outer_rate_hz) const {
    return std::make_unique<SptvmodProcessor>(*this, outer_rate_hz);
}

}  // namespace tvm::part
