#pragma once

#include <string>

#include "io/files.hpp"
#include "synth/patch.hpp"

namespace tvm::synth {

/// The patch file. Controls keep six digits, and times their sample.
[[nodiscard]] std::string patch_text(const Patch& patch);

/// Throws, naming the field, unless the file is a patch. A control that it leaves out has its default.
[[nodiscard]] Patch read_patch(const Path& path);

}  // namespace tvm::synth
