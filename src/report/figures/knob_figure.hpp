#pragma once

#include "lfo/knob_law.hpp"
#include "report/plot/canvas.hpp"

namespace tvm {

/// Rate against knob position, with the law.
[[nodiscard]] Figure knob_figure(const KnobLaw& law, const std::vector<KnobSetting>& settings);

/// As in "rate = 0.06900 · exp(0.04000 · position) Hz".
[[nodiscard]] std::string formula_of(const KnobLaw& law);

}  // namespace tvm
