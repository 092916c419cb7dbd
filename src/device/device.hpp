#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "device/wiring.hpp"

namespace tvm {

struct Device {
    std::string name;
    std::string host_api;
    int inputs = 0;
    int outputs = 0;
    int sample_rate_hz = 0;  // its default

    /// Tells apart one interface that several host APIs offer under the same name.
    std::string full_name() const { return name + " (" + host_api + ")"; }
};

/// The flags of `record`.
struct DeviceOptions {
    std::string name;
    std::optional<std::string> input_name;  // where the system lists an interface's inputs as another device
    Wiring wiring;
    std::optional<double> buffer_ms;
};

/// The index of the device with exactly this name, else of the only one whose name contains it, in any case.
/// Otherwise it throws with the list. Numbers are no names, since they change between runs.
[[nodiscard]] int pick_device(std::span<const Device> devices, const std::string& name, std::string_view flag);

/// Throws, naming the flag, unless the devices have the sockets and no two cables share an input.
void check_sockets(const Wiring& wiring, const Device& output, const Device& input);

}  // namespace tvm
