#pragma once

#include "fit/excerpt.hpp"
#include "take/take_options.hpp"

namespace tvm {

[[nodiscard]] inline Samples end_of(Passage passage) { return passage.first + passage.count; }
[[nodiscard]] Samples length_of(std::span<const Passage> passages);

/// The part of a signal from `from_s` to `to_s`, where those are given.
[[nodiscard]] Passage chosen_passage(const Signal& signal, const TakeOptions& options);

/// The audio that is worth training on, in order of time. The held-out part follows the rest, since audio between
/// trained passages would flatter a model.
struct Division {
    std::vector<Passage> trained;
    std::vector<Passage> held_out;
    Samples sound_left_out = 0;  // for lying in a spoilt passage
};

/// Leaves out long silences and the `spoilt` passages. Throws, naming `name`, if too little is left.
[[nodiscard]] Division divide(const Pair& pair, Passage whole, std::span<const Passage> spoilt,
                              const std::string& name);

}  // namespace tvm
