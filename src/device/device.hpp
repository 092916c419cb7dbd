#pragma once

#include <optional>
#include <string>
#include <vector>

#include "device/wiring.hpp"

namespace tvm {

enum class Direction { input, output };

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
    std::optional<std::string> host_api;    // a part of its name
    Wiring wiring;
    std::optional<double> buffer_ms;
};

/// Numbers the second of two equal interfaces, as "NAME #2". An input and an output may keep one name.
[[nodiscard]] std::vector<Device> with_distinct_names(std::vector<Device> devices);

/// Throws, naming the flag, unless the devices have the sockets and no two cables share an input.
void check_sockets(const Wiring& wiring, const Device& output, const Device& input);

}  // namespace tvm
