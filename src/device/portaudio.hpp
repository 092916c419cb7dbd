#pragma once

#include <memory>

#include "device/device.hpp"
#include "device/stream.hpp"

namespace tvm {

[[nodiscard]] std::vector<Device> list_devices();

/// One full-duplex stream, at `sample_rate_hz` if the hardware runs at it, else at its own: the stream's format tells.
/// Letting go of it silences the outputs and closes it, within seconds even if the driver hangs.
[[nodiscard]] std::shared_ptr<Stream> open_device(const DeviceOptions& options, int sample_rate_hz);

[[nodiscard]] std::string device_library_version();

}  // namespace tvm
