#pragma once

#include <span>

#include "core/interrupt.hpp"
#include "core/warning.hpp"
#include "synth/onsets.hpp"
#include "synth/patch.hpp"

namespace tvm::synth {

struct PatchFit {
    Patch patch;
    std::vector<double> mrstft;  // of each note in the patch
    Warnings passed_over;        // one for each other note: `silent_note`, `short_note`, `long_note` or `no_pitch`
};

/// Fits each note by itself. The result does not depend on the number of threads.
[[nodiscard]] PatchFit fit_patch(const Signal& recording, std::span<const Place> places, const Progress& progress = {});

}  // namespace tvm::synth
