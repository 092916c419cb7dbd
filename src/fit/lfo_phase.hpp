#pragma once

#include "fit/excerpt.hpp"
#include "model/model.hpp"

/// The first LFO's drift, and what a phase is counted from.
namespace tvm {

/// No drift yet, at points over a passage that are far enough apart not to bend the LFO's shape. With fewer than three
/// of them a passage is too short for any.
[[nodiscard]] Breakpoints drift_over(double from_s, double to_s, double rate_hz);

/// Moves the straight line that best fits the drift into the first LFO's rate and phase. The sound stays.
void straighten_drift(Model& model);

/// Leaves the steady LFO that comes closest to the drifting one. Returns the largest departure, if there was a drift.
std::optional<double> remove_drift_deg(Model& model);

/// The phase in cycles at which the fundamental of `values` is lowest, given the phase of each.
[[nodiscard]] double trough_of(std::span<const double> cycles, std::span<const double> values);

/// Counts each smooth LFO's phase from the trough of its sweep's fundamental, as the analysis does. Skew and harmonics
/// can move that far from phase 0 of the named shape. The sound stays.
void count_phases_from_troughs(Model& model);

/// The model at every phase of one LFO, in steps so fine that a delay moves by about a quarter of a millisecond.
[[nodiscard]] std::vector<Model> at_every_phase(Model model, int lfo, double at_s);

}  // namespace tvm
