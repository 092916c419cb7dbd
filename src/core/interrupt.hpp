#pragma once

#include <atomic>
#include <functional>
#include <string_view>

#include "core/error.hpp"

namespace tvm {

/// Set by the signal handler. Long loops poll it.
inline std::atomic<bool> interrupt_requested = false;

inline void throw_if_interrupted() {
    if (interrupt_requested) throw Interrupted();
}

/// Told what is being done, and how much of the whole job is done, from 0 to 1. It may be empty.
using Progress = std::function<void(std::string_view step, double fraction)>;

}  // namespace tvm
