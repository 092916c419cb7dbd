#pragma once

#include "command.hpp"
#include "device/device.hpp"

/// What the commands that use an audio interface share.
namespace tvm::app {

/// --device, which a command may require.
[[nodiscard]] Flag device_flag(DeviceOptions& device);

/// The sockets, the buffer and --force.
[[nodiscard]] std::vector<Flag> recording_flags(DeviceOptions& device, bool& force);

/// Call this before any other use of a device. Where PortAudio would abort, it exits with a message.
std::vector<Device> start_audio_system();

}  // namespace tvm::app
