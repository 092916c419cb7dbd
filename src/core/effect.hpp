#pragma once

#include "core/names.hpp"

namespace tvm {

enum class Effect { phaser, flanger, chorus, vibrato, tremolo, wah, compressor, unknown };
template <>
inline constexpr auto names_of<Effect> = std::to_array<std::string_view>({"phaser", "flanger", "chorus", "vibrato",
                                                                          "tremolo", "wah", "compressor", "unknown"});

[[nodiscard]] constexpr bool sweeps_a_delay(Effect effect) {
    return effect == Effect::flanger || effect == Effect::chorus || effect == Effect::vibrato;
}

/// What an effect moves.
enum class Quantity { notch_hz, delay_ms, gain_db, peak_hz };
template <>
inline constexpr auto names_of<Quantity> = std::to_array<std::string_view>({"notch_hz", "delay_ms", "gain_db",
                                                                            "peak_hz"});

}  // namespace tvm
