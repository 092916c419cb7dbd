#include "model/render.hpp"

#include "model/sweep.hpp"

namespace tvm {

Renderer::Renderer(Model model, int sample_rate_hz, Samples first)
    : model_(std::move(model)),
      sample_rate_hz_(sample_rate_hz),
      clock_(first + round_to_int(model_.output.latency_ms * sample_rate_hz / 1000)),
      core_(make_core(model_, sample_rate_hz)),
      output_(model_.output, sample_rate_hz) {}

void Renderer::process(std::span<float> samples) {
    constexpr std::size_t cached_samples = 1024;
    while (!samples.empty()) {
        const auto block = samples.first(std::min(samples.size(), cached_samples));
        control_.resize(block.size());
        fill_control(model_, sample_rate_hz_, clock_, control_);
        core_->process(block, control_, sources_);
        output_.process(sources_, block);
        clock_ += size_of(block);
        samples = samples.subspan(block.size());
    }
}

std::vector<float> render(const Model& model, std::span<const float> input, int sample_rate_hz) {
    Renderer renderer(model, sample_rate_hz);
    std::vector<float> samples(input.size() + renderer.lookahead());
    std::ranges::copy(input, samples.begin());
    renderer.process(samples);
    samples.erase(samples.begin(), samples.begin() + renderer.lookahead());
    return samples;
}

}  // namespace tvm
