#include "device/device.hpp"

#include <boost/algorithm/string/predicate.hpp>
#include <functional>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace tvm {
namespace {

std::vector<int> those(std::span<const Device> devices, const std::function<bool(const Device&)>& matches) {
    std::vector<int> found;
    for (int i = 0; i < size_of(devices); ++i) {
        if (matches(devices[i])) found.push_back(i);
    }
    return found;
}

std::string listed(std::span<const Device> devices, const std::vector<int>& indices) {
    std::string list;
    for (const int i : indices) list += "\n  " + printable(devices[i].full_name());
    return list;
}

void require_socket(std::string_view flag, int socket, const Device& device, std::string_view kind, int count,
                    std::string_view other_way) {
    if (socket <= count) return;
    throw Error("{} is {}, but \"{}\" has {} {}{}. Choose another socket or device{}.", flag, socket,
                printable(device.name), count, kind, count == 1 ? "" : "s", other_way);
}

}  // namespace

int pick_device(std::span<const Device> devices, const std::string& name, std::string_view flag) {
    if (devices.empty()) {
        throw Error("{} \"{}\": there are no audio devices. Connect the interface, and check `tvmeasure devices`.",
                    flag, printable(name));
    }
    auto found = those(devices, [&](const Device& it) { return it.name == name || it.full_name() == name; });
    if (found.empty()) found = those(devices, [&](const Device& it) { return boost::iequals(it.name, name); });
    if (found.empty()) found = those(devices, [&](const Device& it) { return boost::icontains(it.name, name); });
    if (found.size() == 1) return found.front();
    if (found.empty()) {
        throw Error("{}: no device is called \"{}\". Choose one of:{}", flag, printable(name),
                    listed(devices, those(devices, [](const Device& /*any*/) { return true; })));
    }
    throw Error("{}: \"{}\" fits several devices. Give one of these in full:{}", flag, printable(name),
                listed(devices, found));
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
