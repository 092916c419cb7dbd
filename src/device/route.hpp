#pragma once

#include <span>

#include "device/device.hpp"

namespace tvm {

/// The devices that play and record, as indices into the list. They belong to one host API.
struct Route {
    int output = 0;
    int input = 0;
};

/// A name stands for the devices that have exactly that name, else for those whose name contains it, in any case.
/// Where an interface's output and input are two devices, the name picks both. Throws with the choices unless one
/// route fits. Numbers are no names, since they change between runs.
[[nodiscard]] Route pick_route(std::span<const Device> devices, const DeviceOptions& options);

}  // namespace tvm
