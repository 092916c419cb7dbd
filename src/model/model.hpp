#pragma once

#include <vector>

#include "core/effect.hpp"
#include "lfo/waveform.hpp"

/// A pedal as LFOs, a swept core and a linear output stage, in Hz and ms. docs/models.md draws and defines it.
namespace tvm {

inline constexpr double max_feedback = 0.999;
inline constexpr double max_lfo_rate_hz = 500;    // the sweep is computed six times in such a cycle
inline constexpr double min_scaled_value = 1e-6;  // an end of a sweep on the log or reciprocal scale is above zero

/// cosine * cos(x) + sine * sin(x), with x = 2 pi (first * p1 + second * p2) for the LFOs' phases p1 and p2 in cycles.
struct Harmonic {
    int first = 0;
    int second = 0;
    double cosine = 0;
    double sine = 0;
};

/// What the LFOs move: the all-passes' or the wah's frequency in Hz, the delay in ms, or the gain as an amplitude.
/// It is `low` at position 0 and `high` at position 1, evenly spaced on `scale`, and
/// position = shape1(p1) + second_depth * shape2(p2) + the sum of the harmonics.
struct ModelSweep {
    double low = 1;
    double high = 1;
    Scale scale = Scale::linear;
    double skew = 0.5;  // the phase at which the first LFO is half way through its shape
    double second_depth = 0;
    std::vector<Harmonic> harmonics;
};

/// A first-order all-pass that turns the phase by 90 degrees at fixed_hz + ratio * the swept frequency.
struct Stage {
    double fixed_hz = 0;
    double ratio = 1;

    bool operator==(const Stage&) const = default;
};

[[nodiscard]] constexpr bool can_feed_back(Effect effect) { return effect == Effect::phaser || sweeps_a_delay(effect); }

/// The way from the output of the all-passes, or of the delay line, back to their input.
struct Feedback {
    double gain = 0;
    std::vector<double> high_pass_hz;  // one-pole filters in series
    std::vector<double> low_pass_hz;
    double delay_ms = 0;  // around a delay line it adds to the swept delay, and may be negative
};

/// A bucket-brigade line loses level as its clock rises. At the delay d its gain is
/// 1 / (1 + linear_ms / d + (quadratic_ms / d)^2).
struct LineLoss {
    double linear_ms = 0;
    double quadratic_ms = 0;
};

/// The wah's filter at the frequency f has the bandwidth f / q + bandwidth_hz.
struct Resonance {
    double q = 4;
    double bandwidth_hz = 0;
};

/// The signals that the output stage mixes. `loop` is the input plus the feedback, or the wah's low-pass output.
enum class Source { dry, loop, wet };
template <>
inline constexpr auto names_of<Source> = std::to_array<std::string_view>({"dry", "loop", "wet"});

/// One signal's way to the output: a gain, a short FIR filter and low-passes, side by side.
struct OutputPath {
    Source source = Source::dry;
    double gain = 0;
    std::vector<double> taps;
    std::vector<double> low_pass_gains;  // one for each of `Output::low_pass_hz`
};

struct Output {
    std::vector<OutputPath> paths;
    std::vector<double> low_pass_hz;
    double tap_rate_hz = 48'000;  // taps are 1 / tap_rate_hz apart
    double first_tap_ms = 0;      // negative where the filters look ahead
    double latency_ms = 0;        // of the whole pedal, rounded to whole samples
};

struct Model {
    Effect effect = Effect::phaser;
    std::vector<Lfo> lfos;  // one or two
    ModelSweep sweep;
    std::vector<Stage> stages;  // of a phaser
    Feedback feedback;          // of a phaser or a delay
    LineLoss line_loss;         // of a delay
    Resonance resonance;        // of a wah
    Output output;
};

}  // namespace tvm
