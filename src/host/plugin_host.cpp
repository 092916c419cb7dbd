#include "host/plugin_host.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "core/error.hpp"
#include "core/text.hpp"
#include "host/instance.hpp"
#include "io/sound_writer.hpp"

namespace tvm::host {
namespace {

constexpr double plugin_startup_s = 10;
constexpr double most_latency_s = 10;

/// As in a DAW: a tail that decays into denormal numbers would make a plugin many times slower.
void flush_denormals() {
#ifdef __SSE__
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
}

/// Plays `input`, and then silence until all of it has come out.
void play_through(Instance& instance, const Signal& input, const Exchange& files) {
    constexpr int block = Features::block_samples;
    constexpr int stretch = 64 * block;
    const int channels = size_of(instance.outputs());
    SoundWriter output(files.output, files.output, {input.sample_rate_hz(), channels, input.length()});
    std::vector<float> frames(stretch * channels);
    Samples latency = 0;
    for (Samples first = 0; first < input.length() + latency; first += stretch) {
        const auto samples = input.excerpt(first, stretch);
        for (int start = 0; start < stretch; start += block) {
            Instance::Block next;
            std::copy_n(&samples[start], block, next.begin());
            instance.run(next);
            for (int channel = 0; channel < channels; ++channel) {
                for (int i = 0; i < block; ++i)
                    frames[(start + i) * channels + channel] = (*instance.outputs()[channel])[i];
            }
        }
        const float reported = instance.latency().value_or(0);
        if (!(reported >= 0 && reported <= most_latency_s * input.sample_rate_hz()))
            throw Error("The plugin reports a latency of {:g} samples, outside 0 to {:g} s.", reported, most_latency_s);
        latency = std::llround(reported);
        const Samples count = std::clamp<Samples>(input.length() + latency - first, 0, stretch);
        output.write(std::span(frames).first(count * channels));
    }
    output.close();
    if (!instance.latency()) return;
    StagedFiles staged;
    staged.write(files.latency, fmt::to_string(latency));
    staged.commit();
}

}  // namespace

Processor plugin_processor(const Plugin& plugin, const Path& program) {
    if (!plugin.obstacle.empty()) {
        throw Error("--plugin: {} cannot be measured: {}. Choose an effect from `tvmeasure plugins`.",
                    printable(plugin.name), printable(plugin.obstacle));
    }
    const auto words = [plugin, program](const std::vector<ControlValue>& controls, const Exchange& files) {
        static_cast<void>(control_values(plugin, controls));
        std::vector<std::string> line{
            program, std::string(host_plugin_word), plugin.uri, files.input, files.output, files.latency};
        for (const auto& [symbol, text] : controls) line.insert(line.end(), {symbol, text});
        return line;
    };
    return {printable(plugin.name), plugin_startup_s, plugin.is_compressor, words};
}

void host_plugin(std::span<const char* const> arguments) {
    std::setvbuf(stdout, nullptr, _IONBF, 0);  // or a crash would lose the last words
    try {
        constexpr std::size_t first_control = 4;
        if (arguments.size() < first_control) throw Error("{} is for tvmeasure's own use.", host_plugin_word);
        const Exchange files{arguments[1], arguments[2], arguments[3]};
        std::vector<ControlValue> controls;
        for (auto i = first_control; i + 1 < arguments.size(); i += 2)
            controls.push_back({arguments[i], arguments[i + 1]});
        const SignalPtr input = open_sound(files.input).channels.front();
        const World world;
        const LilvPlugin* const plugin = world.with_uri(arguments[0]);
        if (plugin == nullptr) throw Error("The plugin is no longer installed.");
        flush_denormals();
        Instance instance(world, plugin, input->sample_rate_hz(), controls);
        play_through(instance, *input, files);
        std::_Exit(EXIT_SUCCESS);  // the take is whole, and unloading the plugin could only crash or hang
    } catch (const std::exception& error) {
        std::fprintf(stderr, "\n%s\n", error.what());
        std::_Exit(EXIT_FAILURE);
    }
}

}  // namespace tvm::host
