#pragma once

#include <string>

#include "model/model.hpp"

namespace tvm {

/// Wright's network as the JSON of CoreAudioML's `SimpleRNN`, whose `state_dict` RTNeural's `torch_helpers` load too.
/// Throws, naming the file `name`, for any other kind of model.
[[nodiscard]] std::string torch_weights_text(const Model& model, const std::string& name);

}  // namespace tvm
