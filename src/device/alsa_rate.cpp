#include "device/alsa_rate.hpp"

#ifdef __linux__
#include <alsa/asoundlib.h>

#include <memory>

namespace tvm {
namespace {

/// PortAudio calls a card "Scarlett 2i2: USB Audio (hw:1,0)", and a plugin by its own name.
std::string pcm_name(const std::string& listed) {
    const auto bracket = listed.rfind('(');
    if (!listed.ends_with(')') || listed.find("hw:", bracket) == std::string::npos) return listed;
    return listed.substr(bracket + 1, listed.size() - bracket - 2);
}

}  // namespace

std::optional<int> unconverted_alsa_rate_hz(const Device& device, Direction direction, int wanted_hz) {
    constexpr unsigned rate_of_no_clock_hz = 47'111;
    const auto stream = direction == Direction::input ? SND_PCM_STREAM_CAPTURE : SND_PCM_STREAM_PLAYBACK;
    snd_pcm_t* opened = nullptr;
    if (snd_pcm_open(&opened, pcm_name(device.name).c_str(), stream, SND_PCM_NONBLOCK) < 0) return std::nullopt;
    const std::unique_ptr<snd_pcm_t, int (*)(snd_pcm_t*)> pcm(opened, snd_pcm_close);
    snd_pcm_hw_params_t* allocated = nullptr;
    if (snd_pcm_hw_params_malloc(&allocated) < 0) throw std::bad_alloc();
    const std::unique_ptr<snd_pcm_hw_params_t, void (*)(snd_pcm_hw_params_t*)> space(allocated, snd_pcm_hw_params_free);

    if (snd_pcm_hw_params_any(pcm.get(), space.get()) < 0) return std::nullopt;
    if (snd_pcm_hw_params_set_rate_resample(pcm.get(), space.get(), 0) < 0) return std::nullopt;
    const bool takes_any_rate = snd_pcm_hw_params_test_rate(pcm.get(), space.get(), rate_of_no_clock_hz, 0) == 0;
    if (takes_any_rate && snd_pcm_type(pcm.get()) != SND_PCM_TYPE_HW) return std::nullopt;
    auto rate_hz = static_cast<unsigned>(wanted_hz);
    if (snd_pcm_hw_params_set_rate_near(pcm.get(), space.get(), &rate_hz, nullptr) < 0) return std::nullopt;
    return static_cast<int>(rate_hz);
}

}  // namespace tvm
#else
std::optional<int> tvm::unconverted_alsa_rate_hz(const Device& /*device*/, Direction /*direction*/, int /*wanted_hz*/) {
    return std::nullopt;
}
#endif
