#include "model_io/render_sound.hpp"

#include "core/parallel.hpp"
#include "dsp/vector.hpp"
#include "model/render.hpp"

namespace tvm {

RenderSummary render_sound(const Model& model, const Sound& input, StagedFiles& files, const Path& target) {
    constexpr Samples block = 1 << 15;
    const int outputs = size_of(model.outputs);
    if (outputs > 1 && size_of(input.channels) > outputs) {
        throw Error("{}: it has {} channels, and a stereo model takes one or two.", input.name, input.channels.size());
    }
    const int width = std::max(size_of(input.channels), outputs);
    const auto source = [&](int channel) { return input.channels[channel % input.channels.size()]; };
    const int sample_rate_hz = input.sample_rate_hz();
    std::vector<Renderer> renderers;
    renderers.reserve(width);
    for (int channel = 0; channel < width; ++channel) {
        auto& renderer = renderers.emplace_back(model, sample_rate_hz, 0, channel % outputs);
        auto head = source(channel)->excerpt(0, renderer.lookahead());
        renderer.process(head);
    }

    SoundWriter writer(files.stage(target), target, {sample_rate_hz, width, input.length()});
    std::vector<std::vector<float>> blocks(width);
    std::vector<float> frames;
    for (Samples first = 0; first < input.length(); first += block) {
        throw_if_interrupted();
        const Samples count = std::min(block, input.length() - first);
        parallel_for(width, [&](int channel) {
            blocks[channel] = source(channel)->excerpt(first + renderers[channel].lookahead(), count);
            renderers[channel].process(blocks[channel]);
        });
        frames.resize(count * width);
        for (int channel = 0; channel < width; ++channel) {
            for (Samples i = 0; i < count; ++i) frames[i * width + channel] = blocks[channel][i];
        }
        writer.write(frames);
    }
    writer.close();
    return {writer.peak(), writer.warnings()};
}

}  // namespace tvm
