#pragma once

#include "core/interrupt.hpp"
#include "fit/material.hpp"

namespace tvm {

enum class ModelKind { circuit, table };
template <>
inline constexpr auto names_of<ModelKind> = std::to_array<std::string_view>({"circuit", "table"});

struct Fit {
    Model model;
    Accuracy accuracy;                      // of the model before a last refinement, which takes in the held-out audio
    std::optional<double> drift_deg;        // the most by which the pedal's LFO left the model's steady one
    std::optional<double> other_kinds_esr;  // weighted, if the other kind was fitted too
    Passage shown;                          // the part of the take that was used
    Samples left_out_latency = 0;           // by which the take is later than the model
    Warnings warnings;

    ModelKind kind() const { return model.is_table() ? ModelKind::table : ModelKind::circuit; }
};

struct FitOptions {
    std::optional<ModelKind> kind;  // by default whichever does better
    bool keeps_effect = false;      // no other kind of circuit is tried than that of the measurement
};

/// Whether the analysis found a sweep that a model can follow: an LFO, or an irregular one.
[[nodiscard]] bool can_be_fitted(const Measurement& measurement);

/// A model of a recording that `can_be_fitted`, with a second output if that has a right channel. A latency of up to
/// `aligned_ms` becomes part of the model. The result does not depend on the number of threads.
[[nodiscard]] Fit fit_model(const MeasuredPair& recording, const FitOptions& options = {},
                            const Progress& progress = {});

/// A circuit model with a knob, from recordings at two or more different positions of it. Throws, naming the odd one,
/// if they cannot be of one pedal. The accuracy is that of the worst, and the rest that of the middle position.
[[nodiscard]] Fit fit_knob(const std::vector<MeasuredPair>& recordings, const ModelKnob& knob,
                           const FitOptions& options = {}, const Progress& progress = {});

}  // namespace tvm
