#pragma once

#include "core/signal.hpp"
#include "core/warning.hpp"

namespace tvm {

/// The first place where `heard`, which lies at `start_s` in the take, cuts out or clips. `played` is lined up with it.
/// `may_fall_silent` is for a tremolo, whose gaps count only if they are long.
[[nodiscard]] std::optional<Warning> find_spoilt_music(const SignalPtr& heard, const SignalPtr& played, double start_s,
                                                       bool may_fall_silent);

}  // namespace tvm
