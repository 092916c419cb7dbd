#pragma once

#include <optional>
#include <span>

#include "core/names.hpp"

namespace tvm {

enum class Law { linear, exponential };
template <>
inline constexpr auto names_of<Law> = std::to_array<std::string_view>({"linear", "exponential"});

struct KnobSetting {
    double position = 0;
    double rate_hz = 0;  // above 0
};

/// rate = a + b * position, or rate = a * exp(b * position) (Kiiski et al. 2016, eq. 7).
struct KnobLaw {
    Law kind = Law::linear;
    double a = 0;
    double b = 0;
    double rms_error_percent = 0;  // of the measured rates
    int positions = 0;             // that differ. Two fit either law, and get the linear one.

    double rate_hz_at(double position) const;
};

/// Fits both laws by relative error, so that slow settings count as much as fast ones, and gives the closer one.
/// Empty with fewer than two different positions.
[[nodiscard]] std::optional<KnobLaw> fit_knob_law(std::span<const KnobSetting> settings);

[[nodiscard]] int different_positions(std::span<const double> positions);

}  // namespace tvm
