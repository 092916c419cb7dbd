#include "model/render.hpp"

#include "model/control.hpp"

namespace tvm {

Renderer::Renderer(Model model, int sample_rate_hz, Samples first, int output)
    : model_(std::make_unique<Model>(std::move(model))),
      sample_rate_hz_(sample_rate_hz),
      clock_(first),
      latency_(round_to_int(model_->outputs.at(output).latency_ms * sample_rate_hz / 1000)),
      mixer_(model_->outputs[output], model_->voices, sample_rate_hz),
      dry_(block),
      control_(block),
      signals_(model_->voices.size(), {dry_, dry_}),
      old_courses_(model_->voices.size(), control_) {
    for (int i = 0; i < size_of(model_->voices); ++i) {
        processors_.push_back(model_->outputs[output].hears(i) ? model_->voices[i].processor(sample_rate_hz) : nullptr);
    }
    for (const auto& lstm : model_->outputs[output].networks) {
        correction_.emplace(lstm, sample_rate_hz, mixer_.lookahead() + latency_, block);
    }
}

void Renderer::glide(int samples) {
    glide_length_ = std::min(samples, block);
    glided_ = 0;
    for (int i = 0; i < size_of(processors_); ++i) {
        if (!processors_[i]) continue;
        const auto course = std::span(old_courses_[i]).first(glide_length_);
        fill_control(*model_, model_->voices[i], sample_rate_hz_, clock_ + latency_, course);
    }
}

void Renderer::process(std::span<float> samples) {
    while (!samples.empty()) {
        const int count = static_cast<int>(std::min<std::size_t>(samples.size(), block));
        const auto input = samples.first(count);
        const auto control = std::span(control_).first(count);
        const int gliding = std::min(count, glide_length_ - glided_);
        std::ranges::copy(input, dry_.begin());
        for (int i = 0; i < size_of(processors_); ++i) {
            if (!processors_[i]) continue;
            fill_control(*model_, model_->voices[i], sample_rate_hz_, clock_ + latency_, control);
            for (int n = 0, at = glided_; n < gliding; ++n, ++at) {
                control[n] = std::lerp(old_courses_[i][at], control[n], (at + 1.0) / glide_length_);
            }
            processors_[i]->process(input, control, signals_[i].loop, signals_[i].wet);
        }
        mixer_.process({dry_, signals_}, input);
        if (correction_) {
            fill_position(*model_, sample_rate_hz_, clock_ - mixer_.lookahead(), control);
            correction_->process(dry_, control, input);
        }
        glided_ += gliding;
        clock_ += count;
        samples = samples.subspan(count);
    }
}

std::vector<float> render(const Model& model, std::span<const float> input, int sample_rate_hz, int output) {
    Renderer renderer(model, sample_rate_hz, 0, output);
    std::vector<float> samples(input.size() + renderer.lookahead());
    std::ranges::copy(input, samples.begin());
    renderer.process(samples);
    samples.erase(samples.begin(), samples.begin() + renderer.lookahead());
    return samples;
}

}  // namespace tvm
