#include "device/stream_plan.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "device/host_api.hpp"

namespace tvm {
namespace {

/// Hosts copy an odd last channel to its neighbour, so that one is opened too, and kept silent.
int channels_to_open(int highest_socket, int available, const HostApi& host) {
    return host.needs_all_channels ? available : std::min(highest_socket + highest_socket % 2, available);
}

Warning conversion_warning(const std::string& cause, std::string_view remedy) {
    return {"resampled_device",
            fmt::format("{}. The LFO's rate may then be off by up to about 0.1 %, whatever its error bar says. {}",
                        cause, remedy)};
}

}  // namespace

StreamPlan plan_stream(const Device& output, const Device& input, const Wiring& wiring, int wanted_hz,
                       const AskRate& ask_driver) {
    const HostApi host = host_api_named(output.host_api);
    const auto own_rate_hz = [&](const Device& device, Direction direction, int near_hz) -> std::optional<int> {
        if (host.rate_source == RateSource::unknown) return std::nullopt;
        return host.rate_source == RateSource::mixer ? device.sample_rate_hz : ask_driver(direction, near_hz);
    };
    // The input goes first, since its clock is the one that the LFO is measured by.
    const auto input_hz = own_rate_hz(input, Direction::input, wanted_hz);
    const auto output_hz = own_rate_hz(output, Direction::output, input_hz.value_or(wanted_hz));
    StreamPlan plan{.sample_rate_hz = input_hz.value_or(output_hz.value_or(wanted_hz)),
                    .inputs = channels_to_open(wiring.inputs(), input.inputs, host),
                    .outputs = channels_to_open(wiring.outputs(), output.outputs, host)};
    if (!input_hz || !output_hz) {
        plan.warnings.push_back(conversion_warning(
            fmt::format("\"{}\" hides the hardware's sample rate, and converts {} Hz to it if they differ",
                        printable((input_hz ? output : input).name), plan.sample_rate_hz),
            host.rate_source == RateSource::alsa
                ? "Choose the interface's own entry in `tvmeasure devices`, which ends in (hw:N,N), or JACK."
                : "Choose the interface under --host-api WASAPI, ASIO or WDM-KS."));
    } else if (*input_hz != *output_hz) {
        plan.warnings.push_back(
            conversion_warning(fmt::format("The input runs at {} Hz and the output at {} Hz, so the system converts",
                                           *input_hz, *output_hz),
                               "Give both the same rate in the system's sound settings."));
    }
    return plan;
}

}  // namespace tvm
