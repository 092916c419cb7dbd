#pragma once

#include "core/warning.hpp"
#include "model/model.hpp"

/// What a model will ask of a host.
namespace tvm {

struct Audition {
    static constexpr int sample_rate_hz = 48'000;
    static constexpr int block = 64;

    int latency = 0;  // in samples
    double load = 0;  // the share of one core of this computer
};

/// Plays `seconds` of noise through the model, but stops once that has taken as long. `turned` is the index of a
/// control that moves all the while, or -1.
[[nodiscard]] Audition audition(const Model& model, double seconds, int turned = -1);

/// `too_slow`, `long_latency` and `knob_moves_delay`, where they apply.
[[nodiscard]] Warnings doubts_about_playing(const Model& model, const Audition& heard);

}  // namespace tvm
