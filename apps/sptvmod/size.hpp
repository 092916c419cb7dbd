#pragma once

#include "io/files.hpp"
#include "model/parts/sptvmod.hpp"

namespace tvm::sptvmod {

/// How the adversarial phase draws the LSTMs' first states (Bourdin et al. 2025, section 5.1).
enum class Draw { angle, normal };

/// What a file in sizes/ sets. The defaults are those of sizes/sptvmod-small.toml.
struct Size {
    part::Sptvmod::Dimensions generator;
    int blocks = 2;

    std::vector<int> feature_kernels{8, 8, 8, 8, 8};  // one for each FeatBlock
    int feature_channels = 8;
    int feature_pooling = 4;
    int neurons = 24;

    int window = 8192;
    int batch = 8;
    int steps_between_validations = 200;
    int full_run_steps = 0;  // if there is such a number, a CPU first says how long it would take
    Draw initial_states = Draw::angle;

    double teaching_rate = 1e-2;
    double generator_rate = 1e-3;
    double discriminator_rate = 1e-3;
    double spectral_weight = 0.005;  // these two beside 1 for the hinge loss
    double mode_seeking_weight = 0.01;
    double mode_seeking_epsilon = 0.01;

    /// Of what the last FeatBlock makes of a window.
    int feature_length() const;

    /// The numbers on which the shapes of the weights depend.
    std::string signature() const;

    bool operator==(const Size&) const = default;
};

/// Throws, naming the line, for a key or a value that is of no use.
[[nodiscard]] Size read_size(const Path& path);

}  // namespace tvm::sptvmod
