#pragma once

#include <algorithm>

namespace tvm {

/// The sockets of the interface that the cables are in, counted from 1.
struct Wiring {
    int pedal_send = 1;
    int pedal_return = 1;
    int loopback_send = 2;
    int loopback_return = 2;
    bool has_loopback = true;

    /// The highest sockets in use.
    int outputs() const { return has_loopback ? std::max(pedal_send, loopback_send) : pedal_send; }
    int inputs() const { return has_loopback ? std::max(pedal_return, loopback_return) : pedal_return; }
    int take_channels() const { return has_loopback ? 2 : 1; }
};

}  // namespace tvm
