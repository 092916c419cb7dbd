#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "dsp/bounded.hpp"

/// The TB-303 voice of Yu and others (2024, section 4.2), with more freedom. docs/synth.md draws and defines it.
namespace tvm::synth {

/// The controls of one note.
struct Voice {
    double pitch_hz = 110;
    double slide_semitones = 0;  // the note starts this far above its pitch
    double first_edge_ms = 0;    // when the oscillator's wave falls
    double squareness = 0;       // 0 is a sawtooth
    double pulse_width = 0.5;
    double cutoff_hz = 1000;
    double resonance_q = 1;
    double tone_hz = 20'000;
    double high_pass_hz = 20;
    double high_pass_q = 0.5;
    double level_db = -12;
    double drive = 0.1;
    double hiss_db = -120;

    // Points that are spread evenly over the note, and joined by straight lines.
    std::vector<double> sweep_octaves{0};  // from `cutoff_hz`
    std::vector<double> envelope_db{0};    // from `level_db`
};

/// The name and range of a control, for the patch file and the fit.
template <typename Value>
struct Control {
    std::string_view name;
    Value Voice::*member;
    Adjustable range;
};

inline constexpr auto knobs = std::to_array<Control<double>>({
    {"pitch_hz", &Voice::pitch_hz, {10, 5000, 0.002, true}},
    {"slide_semitones", &Voice::slide_semitones, {-36, 36, 0.3}},
    {"first_edge_ms", &Voice::first_edge_ms, {-200, 200, 0.2}},
    {"squareness", &Voice::squareness, {0, 1, 0.2}},
    {"pulse_width", &Voice::pulse_width, {0.05, 0.95, 0.03}},
    {"cutoff_hz", &Voice::cutoff_hz, {20, 40'000, 0.15, true}},
    {"resonance_q", &Voice::resonance_q, {0.1, 200, 0.4, true}},
    {"tone_hz", &Voice::tone_hz, {100, 40'000, 0.2, true}},
    {"high_pass_hz", &Voice::high_pass_hz, {2, 5000, 0.4, true}},
    {"high_pass_q", &Voice::high_pass_q, {0.02, 4, 0.4, true}},
    {"level_db", &Voice::level_db, {-140, 40, 2}},
    {"drive", &Voice::drive, {0.01, 20, 0.5, true}},
    {"hiss_db", &Voice::hiss_db, {-200, 0, 3}},
});

inline constexpr auto curves = std::to_array<Control<std::vector<double>>>({
    {"sweep_octaves", &Voice::sweep_octaves, {-10, 10, 0.5}},
    {"envelope_db", &Voice::envelope_db, {-120, 60, 6}},
});

}  // namespace tvm::synth
