#pragma once

#include "fit/fit.hpp"
#include "fit/refine.hpp"

namespace tvm {

/// A model of one output while it is being fitted: without latency, and with its taps at the material's rate.
struct Circuit {
    Model model;
    Material material;
};

/// Chooses a structure and fits it, starting from what was measured.
[[nodiscard]] Circuit search_circuit(const MeasuredPair& recording, const FitOptions& options,
                                     const Progress& progress);

/// Whichever of `starts`, which have one structure and an LFO, does best on other material once its phase is found
/// there.
[[nodiscard]] Scored adapted(const std::vector<Model>& starts, const Material& material, Freedom freedom = {});

/// Refines it, scores it on the held-out audio, and refines it on that too.
[[nodiscard]] Fit finished(const Circuit& circuit, Freedom freedom = {});

}  // namespace tvm
