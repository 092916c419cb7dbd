#pragma once

#include <string>

#include "model/model.hpp"

namespace tvm {

[[nodiscard]] std::string describe(const Lfo& lfo);

/// As in "Phaser, 4 stages".
[[nodiscard]] std::string title_of(const Model& model);

/// The model's parameters for people.
[[nodiscard]] Traits traits_of(const Model& model);

/// A line for each trait.
[[nodiscard]] std::string describe(const Traits& traits);
[[nodiscard]] std::string describe(const Model& model);

}  // namespace tvm
