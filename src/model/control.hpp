#pragma once

#include <span>

#include "model/model.hpp"

/// From a model's modulators to what each voice takes. Time is that of the pedal's output.
namespace tvm {

/// Needs the model to have an LFO.
[[nodiscard]] Phases phases_at(const Model& model, const ModelSweep& sweep, double time_s);

/// About 0 to 1: see `ModelSweep`.
[[nodiscard]] double position_at(const Model& model, const ModelSweep& sweep, double time_s);

/// The lowest and highest value that a voice's sweep takes, with its harmonics and its second LFO, or on its track.
[[nodiscard]] Bounds swept_range(const Model& model, const ModelVoice& voice);

/// The model with `track` in place of its modulators. Positions 0 and 1 are the ends of each `swept_range`.
/// A voice that moved against the first one follows upside down. Throws for a table.
[[nodiscard]] Model on_track(Model model, Breakpoints track);

/// The sweep is computed once in this many samples, about 3000 times a second, and is linear in between.
[[nodiscard]] int control_step(int sample_rate_hz);

/// A voice's sweep from the output's sample `first` on, as its processor takes it: a prewarped frequency, a delay in
/// samples, a gain, a position, or a phase in cycles. No value depends on where a block starts. `nudge` is added
/// to the position.
void fill_control(const Model& model, const ModelVoice& voice, int sample_rate_hz, Samples first,
                  std::span<double> control, double nudge = 0);

/// The same for the position of the first voice, which a hybrid's network hears.
void fill_position(const Model& model, int sample_rate_hz, Samples first, std::span<double> position);

}  // namespace tvm
