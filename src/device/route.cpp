#include "device/route.hpp"

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>
#include <functional>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace tvm {
namespace {

using Indices = std::vector<int>;

constexpr std::string_view busy_is_unlisted = "An interface that another program holds may be missing from the list.";

class DeviceList {
public:
    DeviceList(std::span<const Device> devices, const std::optional<std::string>& host_api) : devices_(devices) {
        for (int i = 0; i < size_of(devices); ++i) offered_.push_back(i);
        if (!host_api) return;
        const auto hosted = those(offered_, [&](const Device& it) { return boost::icontains(it.host_api, *host_api); });
        if (hosted.empty()) {
            throw Error("--host-api: no device belongs to \"{}\". The host API is in brackets here:{}",
                        printable(*host_api), listed(offered_));
        }
        offered_ = hosted;
    }

    /// Those of that name, and of them the ones that have `sockets`, if any has.
    Indices named(const std::string& name, std::string_view flag, int Device::*sockets) const {
        auto found = those(offered_, [&](const Device& it) { return it.name == name || it.full_name() == name; });
        if (found.empty()) found = those(offered_, [&](const Device& it) { return boost::iequals(it.name, name); });
        if (found.empty()) found = those(offered_, [&](const Device& it) { return boost::icontains(it.name, name); });
        if (found.empty()) {
            throw Error("{}: no device is called \"{}\". {} Choose one of:{}", flag, printable(name), busy_is_unlisted,
                        listed(offered_));
        }
        const auto fit = those(found, [&](const Device& it) { return it.*sockets > 0; });
        return fit.empty() ? found : fit;
    }

    std::string listed(const Indices& indices) const {
        std::string list;
        for (const int i : indices) {
            const auto line = "\n  " + printable(devices_[i].full_name());
            if (list.find(line) == std::string::npos) list += line;
        }
        return list;
    }

private:
    Indices those(Indices indices, const std::function<bool(const Device&)>& matches) const {
        std::erase_if(indices, [&](int i) { return !matches(devices_[i]); });
        return indices;
    }

    std::span<const Device> devices_;
    Indices offered_;
};

Indices ends_of(const std::vector<Route>& routes, int Route::*end) {
    Indices ends;
    for (const auto& route : routes) {
        if (std::ranges::find(ends, route.*end) == ends.end()) ends.push_back(route.*end);
    }
    return ends;
}

}  // namespace

Route pick_route(std::span<const Device> devices, const DeviceOptions& options) {
    if (devices.empty()) {
        throw Error(
            "--device \"{}\": there are no audio devices. Connect the interface, and check `tvmeasure devices`. {}",
            printable(options.name), busy_is_unlisted);
    }
    const DeviceList list(devices, options.host_api);
    const std::string input_name = options.input_name.value_or(options.name);
    const Indices outputs = list.named(options.name, "--device", &Device::outputs);
    const Indices inputs = list.named(input_name, "--input-device", &Device::inputs);
    std::vector<Route> routes;
    for (const int output : outputs) {
        const bool records_itself = !options.input_name && devices[output].inputs > 0;
        for (const int input : records_itself ? Indices{output} : inputs) {
            if (devices[input].host_api == devices[output].host_api) routes.push_back({output, input});
        }
    }
    if (routes.size() == 1) return routes.front();
    if (routes.empty()) {
        throw Error(
            "one stream cannot span two host APIs, and the output is{}\nwhile the input is{}\nChoose --device "
            "and --input-device from one host API.",
            list.listed(outputs), list.listed(inputs));
    }
    if (const auto players = ends_of(routes, &Route::output); players.size() > 1) {
        throw Error("--device: \"{}\" fits several devices. Choose with --host-api, or give one of these in full:{}",
                    printable(options.name), list.listed(players));
    }
    throw Error("\"{}\" fits several inputs. Give one of these as --input-device:{}", printable(input_name),
                list.listed(ends_of(routes, &Route::input)));
}

}  // namespace tvm
