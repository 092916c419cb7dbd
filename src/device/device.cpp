#include "device/device.hpp"

#include <map>

#include "core/error.hpp"
#include "core/text.hpp"

namespace tvm {
namespace {

void require_socket(std::string_view flag, int socket, const Device& device, std::string_view kind, int count,
                    std::string_view other_way) {
    if (socket <= count) return;
    throw Error("{} is {}, but \"{}\" has {} {}{}. Choose another socket or device{}.", flag, socket,
                printable(device.name), count, kind, count == 1 ? "" : "s", other_way);
}

}  // namespace

std::vector<Device> with_distinct_names(std::vector<Device> devices) {
    std::map<std::pair<std::string, bool>, int> seen;
    for (auto& device : devices) {
        const int number = ++seen[{device.full_name(), device.outputs > 0}];
        if (number > 1) device.name += fmt::format(" #{}", number);
    }
    return devices;
}

void check_sockets(const Wiring& wiring, const Device& output, const Device& input) {
    require_socket("--send", wiring.pedal_send, output, "output", output.outputs, "");
    require_socket("--return", wiring.pedal_return, input, "input", input.inputs, ", or name one with --input-device");
    if (!wiring.has_loopback) return;
    constexpr std::string_view without = ", or use --no-loopback";
    require_socket("--loopback-send", wiring.loopback_send, output, "output", output.outputs, without);
    require_socket("--loopback-return", wiring.loopback_return, input, "input", input.inputs, without);
    if (wiring.pedal_return == wiring.loopback_return) {
        throw Error("--return and --loopback-return are both {}. Give each cable an input of its own{}.",
                    wiring.pedal_return, without);
    }
}

}  // namespace tvm
