#pragma once

#include "core/effect.hpp"
#include "core/warning.hpp"
#include "io/files.hpp"
#include "train/passages.hpp"

namespace tvm {

/// What `dataset label` wrote. Another program's set has no labels.json, and counts as one stretch.
struct LabelledSet {
    Pair pair;
    SignalPtr lfo;
    std::string input_name;
    Warnings warnings;
    Effect effect = Effect::unknown;
    std::vector<Passage> stretches;  // the LFO jumps between them
    std::vector<double> rates_hz;    // one for each stretch, or none
};

/// Throws if a file is missing, the input has no LFO channel, or the two differ in length.
[[nodiscard]] LabelledSet open_set(const Path& folder);

}  // namespace tvm
