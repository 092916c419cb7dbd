#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"
#include "take/take.hpp"

namespace tvm::dynamics {

/// Samples of the wet signal that have one role.
struct Picks {
    std::vector<int> indices;  // into `Material::dry`
    std::vector<float> wet;
    double energy = 0;
    double duration_s = 0;  // that they stand for

    /// The same samples of `output`, less the wet ones.
    [[nodiscard]] std::vector<float> residual(std::span<const float> output) const;

    /// The gain, with its sign, that brings `output` closest to the wet signal.
    [[nodiscard]] double best_gain(std::span<const float> output) const;

    /// The residual's energy over the wet signal's.
    [[nodiscard]] double error(std::span<const float> output) const;
};

/// One unbroken stretch of a take, since an envelope remembers for seconds. Its cells take turns in three roles.
struct Material {
    int sample_rate_hz = 0;
    std::vector<float> dry;
    Picks training;
    Picks validation;  // chooses between structures
    Picks held_out;    // gives the error that is reported

    [[nodiscard]] std::vector<float> play(const Model& model) const;

    /// The dry signal's level, over a few milliseconds, that this share of the sounding time stays below.
    [[nodiscard]] double level_db(double share) const;
};

/// The liveliest half minute at most.
[[nodiscard]] Material material_of(const MusicTake& take);

}  // namespace tvm::dynamics
