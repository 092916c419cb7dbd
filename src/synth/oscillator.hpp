#pragma once

#include <span>
#include <vector>

#include "synth/voice.hpp"

namespace tvm::synth {

/// For each sample of a note that slides to its pitch: after how many samples a steady note would be at that phase.
[[nodiscard]] std::vector<double> slide_clock(double slide_semitones, int sample_rate_hz, int count);

/// A sawtooth, less `squareness` times a second one that comes `pulse_width` of a cycle later. As in the paper, the
/// edges have the shape of tanh, which limits aliasing and gives pitch and phase a derivative.
[[nodiscard]] std::vector<double> oscillate(const Voice& voice, int sample_rate_hz, int count);

/// Adds a loss's derivatives by the oscillator's controls to `gradient`.
void oscillate_backward(const Voice& voice, int sample_rate_hz, std::span<const double> by_output, Voice& gradient);

}  // namespace tvm::synth
