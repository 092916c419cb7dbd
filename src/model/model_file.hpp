#pragma once

#include <string>
#include <string_view>

#include "io/files.hpp"
#include "model/model.hpp"

namespace tvm {

inline constexpr int model_schema = 1;

/// The model file that docs/models.md describes.
[[nodiscard]] std::string model_text(const Model& model);

/// Throws, naming the field, if the model is damaged, unstable or newer. `name` is the file's, for messages.
[[nodiscard]] Model parse_model(std::string_view text, const std::string& name);

/// A built-in pedal's name, or else a model file. `shape` replaces that of the first LFO.
[[nodiscard]] Model load_model(const Path& name_or_file, std::optional<Shape> shape = {});

}  // namespace tvm
