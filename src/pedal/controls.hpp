#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"

namespace tvm {

/// Something that a player turns or switches while a model plays.
struct PedalControl {
    enum class Role { rate, depth, knob, mix, enabled };

    Role role;
    std::string symbol;  // letters, digits and _
    std::string name;
    Bounds range;
    double usual = 0;  // at which the pedal sounds as `render` does
    int lfo = 0;       // whose rate it is
};

/// The controls that mean something for a model.
[[nodiscard]] std::vector<PedalControl> controls_of(const Model& model);

/// A symbol for something of the plugin's own. It gives way to a knob of that name.
[[nodiscard]] std::string symbol_beside_knob(const Model& model, const std::string& symbol);

}  // namespace tvm
