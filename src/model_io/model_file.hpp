#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/warning.hpp"
#include "io/files.hpp"
#include "model/model.hpp"

namespace tvm {

inline constexpr int model_schema = 2;
inline constexpr int max_knob_positions = 32;

/// Letters, digits and _, and no digit first: what flags and plugin hosts take.
[[nodiscard]] bool is_knob_name(std::string_view name);

/// The model file that docs/model-file.md describes.
[[nodiscard]] std::string model_text(const Model& model);

/// Throws, naming the field, if the model is damaged, unstable or newer. `name` is the file's, for messages. Keys that
/// mean nothing are named in the warning `unknown_key`. A model with a knob comes at its middle setting.
[[nodiscard]] Model parse_model(std::string_view text, const std::string& name, Warnings* warnings = nullptr);

/// A built-in pedal's name, or else a model file. `shape` picks a built-in pedal's setting.
[[nodiscard]] Model load_model(const Path& name_or_file, std::optional<Shape> shape = {}, Warnings* warnings = nullptr);

}  // namespace tvm
