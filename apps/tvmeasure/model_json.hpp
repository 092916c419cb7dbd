#pragma once

#include "io/json.hpp"
#include "model/model.hpp"

namespace tvm::app {

/// A model's LFOs, as `fit` and `render` report them.
[[nodiscard]] inline Json lfos_json(const Model& model) {
    auto lfos = Json::array();
    for (const auto& lfo : model.lfos) {
        lfos.push_back({{"rate_hz", lfo.rate_hz}, {"phase_deg", lfo.phase_deg}, {"shape", name_of(lfo.shape)}});
    }
    return lfos;
}

}  // namespace tvm::app
