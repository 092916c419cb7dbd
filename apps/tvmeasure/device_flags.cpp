#include "device_flags.hpp"

#include <csignal>
#include <cstdlib>

#include "console.hpp"
#include "core/limits.hpp"
#include "device/portaudio.hpp"

namespace tvm::app {
namespace {

/// The signal comes from a failed assertion on this very thread, so printing is safe.
void explain_abort(int /*signal*/) {
    print_note(
        "error: the audio system failed while it listed the devices. PortAudio does that if the ALSA configuration has "
        "no pcm.default: check ~/.asoundrc and ALSA_CONFIG_PATH. --verbose shows what it says.");
    std::_Exit(static_cast<int>(Exit::error));
}

}  // namespace

Flag device_flag(DeviceOptions& device) {
    return text_flag("--device", "NAME", device.name, "The interface: a name from `tvmeasure devices`, or part of one");
}

std::vector<Flag> recording_flags(DeviceOptions& device, bool& force) {
    const auto socket = [](const std::string& name, int& target, std::string help) {
        return integer_flag(name, "N", target, std::move(help), 1, limits::max_channels);
    };
    Wiring& wiring = device.wiring;
    return {
        socket("--send", wiring.pedal_send, "The output that feeds the pedal (default: 1)"),
        socket("--return", wiring.pedal_return, "The input that the pedal feeds (default: 1)"),
        socket("--loopback-send", wiring.loopback_send, "The output of the loopback cable (default: 2)"),
        socket("--loopback-return", wiring.loopback_return, "The input of the loopback cable (default: 2)"),
        {"--no-loopback", "", "Do without the loopback cable; the latency is then less sure",
         [&wiring](const std::string& /*text*/) { wiring.has_loopback = false; }},
        text_flag("--input-device", "NAME", device.input_name, "Record from this device (default: the same one)"),
        text_flag("--host-api", "NAME", device.host_api,
                  "Choose among the devices of this host API only, as in WASAPI"),
        number_flag("--buffer-ms", "MS", device.buffer_ms, "The driver's buffer; raise it for dropouts (default: 100)",
                    1, 2000),
        switch_flag("--force", force, "Replace a take that was recorded before"),
    };
}

std::vector<Device> start_audio_system() {
    const auto before = std::signal(SIGABRT, explain_abort);
    auto devices = list_devices();
    std::signal(SIGABRT, before);
    return devices;
}

}  // namespace tvm::app
