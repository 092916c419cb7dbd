#pragma once

#include "fit/measured_pair.hpp"
#include "model/model.hpp"

/// Lining a finished model up with a recording of the pedal.
namespace tvm {

/// The model as a `Trial` takes it: with its first output and that one's voices only, and without latency or knob.
[[nodiscard]] Model left_output_alone(Model model);

/// The pair for `left_output_alone`, if the wet signal is `offset` samples later than the model would make it.
[[nodiscard]] Pair lined_up(const Model& model, const MeasuredPair& recording, Samples offset);

/// The offsets to try, the likeliest first.
[[nodiscard]] std::vector<Samples> likely_offsets(const Model& model, const MeasuredPair& recording);

/// What `attempt(offset)` gives with the lowest `esr`.
[[nodiscard]] auto best_at_likely_offsets(const Model& model, const MeasuredPair& recording, const auto& attempt) {
    constexpr double good_esr = 0.01;  // leaves no doubt that the pair lines up
    const auto offsets = likely_offsets(model, recording);
    auto best = attempt(offsets[0]);
    if (offsets.size() == 1 || best.esr < good_esr) return best;
    auto other = attempt(offsets[1]);
    return other.esr < best.esr ? other : best;
}

struct AlignedLfos {
    std::vector<Lfo> lfos;  // with their phases at the dry signal's first sample
    double esr = 0;         // after one best gain
};

/// The rates and phases with which the model best turns the dry signal into the wet one, at any level. It starts from
/// the model's own rates, and from the measured ones where those differ. The model must have an LFO.
[[nodiscard]] AlignedLfos align_lfos(const Model& model, const MeasuredPair& recording);

}  // namespace tvm
