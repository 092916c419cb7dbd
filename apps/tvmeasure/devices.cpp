#include <algorithm>

#include "commands.hpp"
#include "console.hpp"
#include "core/text.hpp"
#include "device_flags.hpp"
#include "io/json.hpp"

namespace tvm::app {
namespace {

Json as_json(const std::vector<Device>& devices) {
    Json list = Json::array();
    for (const auto& device : devices) {
        list.push_back({{"name", device.name},
                        {"host_api", device.host_api},
                        {"inputs", device.inputs},
                        {"outputs", device.outputs},
                        {"sample_rate_hz", device.sample_rate_hz}});
    }
    return {{"schema", 1}, {"devices", list}};
}

std::string as_table(const std::vector<Device>& devices) {
    std::size_t width = 4;
    for (const auto& device : devices) width = std::max(width, device.name.size());
    constexpr std::string_view row = "{:{}}  {:>6}  {:>7}  {:>9}  {}\n";
    std::string table = fmt::format(row, "Name", width, "Inputs", "Outputs", "Rate (Hz)", "Host API");
    for (const auto& [name, host_api, inputs, outputs, sample_rate_hz] : devices) {
        table += fmt::format(row, printable(name), width, inputs, outputs, sample_rate_hz, host_api);
    }
    return table;
}

Exit show_devices() {
    const auto devices = start_audio_system();
    if (global_flags.json) {
        print_result(to_text(as_json(devices)));
    } else if (!devices.empty()) {
        print_result(as_table(devices));
    }
    if (!devices.empty()) return Exit::done;
    print_note(
        "No audio devices were found. Connect the interface, and close programs that hold it.\n"
        "Without one, try: tvmeasure measure --simulate phaser -o out");
    return Exit::no_result;
}

}  // namespace

Command devices_command() {
    return {.name = "devices",
            .summary = "List the audio interfaces, by the names that --device takes",
            .examples = "tvmeasure devices",
            .run = show_devices};
}

}  // namespace tvm::app
