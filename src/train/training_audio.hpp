#pragma once

#include "core/interrupt.hpp"
#include "fit/measured_pair.hpp"
#include "io/files.hpp"
#include "model/model.hpp"
#include "train/passages.hpp"

namespace tvm {

enum class NetworkKind { hybrid, lstm, sptvmod };
template <>
inline constexpr auto names_of<NetworkKind> = std::to_array<std::string_view>({"hybrid", "lstm", "sptvmod"});

/// Signals on one clock, which stay on disk until they are read.
struct TrainingAudio {
    std::string name;  // for messages
    Pair pair;

    /// The model that lacks only its network. For a hybrid it is the circuit or table. Otherwise it has the LFOs, one
    /// voice whose sweep gives `position`, and an output that adds this voice to the input.
    Model frame;
    SignalPtr position;  // of the sweep, about 0 to 1. Null if no sweep was found, and then `reason` says why
    SignalPtr guide;     // what the network adds to: the output of a hybrid's circuit, and otherwise the input
    std::string reason;

    std::vector<Passage> trained;
    std::vector<Passage> held_out;  // after all that is trained on
    Warnings warnings;
};

struct TrainingSource {
    NetworkKind kind = NetworkKind::hybrid;
    PairOptions pair;
    std::optional<Model> circuit;  // for a hybrid, in place of one that is fitted to the audio
};

/// From a take and what went into the pedal. The LFO is measured, and followed through the take as it drifts.
[[nodiscard]] TrainingAudio audio_from_pair(const Sound& take, const std::optional<Sound>& dry,
                                            const TrainingSource& source, const Progress& progress = {});

/// From a folder that `dataset label` wrote.
[[nodiscard]] TrainingAudio audio_from_set(const Path& folder, const TrainingSource& source,
                                           const Progress& progress = {});

}  // namespace tvm
