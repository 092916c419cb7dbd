#pragma once

#include "dynamics/adjust.hpp"

namespace tvm::dynamics {

inline constexpr Adjustable any_time{0.005, 30'000, 0.7, true};

/// A number that is 0 stands for a piece that the model does not have, and stays.
inline void free_unless_zero(double& value, const Adjustable& range, std::vector<Free>& free) {
    if (value != 0) free.push_back({&value, range});
}

inline void free_envelope(Envelope& envelope, std::vector<Free>& free) {
    free.push_back({&envelope.attack_ms, any_time});
    free.push_back({&envelope.release_ms, any_time});
    free_unless_zero(envelope.rms_ms, any_time, free);
    free_unless_zero(envelope.high_pass_hz, {5, 10'000, 0.7, true}, free);
    if (envelope.slow_share == 0) return;
    free.push_back({&envelope.slow_share, {0, 1, 0.2}});
    free.push_back({&envelope.slow_attack_ms, any_time});
    free.push_back({&envelope.slow_release_ms, any_time});
}

/// A start for the second attack and release. False if the envelope has them already.
inline bool add_slow_part(Envelope& envelope) {
    if (envelope.slow_share != 0) return false;
    envelope.slow_share = 0.2;
    envelope.slow_attack_ms = std::min(10 * envelope.attack_ms, 300.0);
    envelope.slow_release_ms = std::min(8 * envelope.release_ms, 5000.0);
    return true;
}

}  // namespace tvm::dynamics
