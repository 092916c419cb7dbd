#pragma once

#include "effects/scene.hpp"

/// Following an effect by its circuit. That needs no rate, and few partials: a single note will do.
namespace tvm {

/// The response of an effect's swept part at a frequency, where the sweep has some value.
using Kernel = std::function<Complex(float hz, float value)>;

/// Of a circuit that is matched. Whatever is seen directly, as an echo or a notch is, has more.
inline constexpr double circuit_credit = 0.86;

[[nodiscard]] inline Complex in_a_loop(Complex open, float feedback) {
    const Complex loop = 1.0F - feedback * open;
    return conjugate_times(loop, open) / std::norm(loop);
}

struct KernelFamily {
    std::vector<Kernel> variants;
    std::vector<double> values;  // rising, close enough that neighbours are alike
    double band_octaves = 0;     // within which every kernel is smooth
    bool has_dry_path = true;
};

struct KernelMatch {
    int variant = 0;
    SampledTrack track;
    double likeness = 0;   // the share of the motion that it fits
    double dry_share = 0;  // of the power in the two paths
    double wet_sign = 1;   // of the swept part, beside the dry path

    /// The pedal's own response at the cells, as the curve of the sweep goes.
    std::function<Grid<Complex>(const Cells&, const Curve&)> play;
};

/// Takes the response for dry(f) + wet(f) * kernel(f, value), with smooth `dry` and `wet`, and finds the variant and
/// the path of values that fit best. The filters are fitted without the rows that are held out.
[[nodiscard]] KernelMatch match_kernels(const Frames& frames, const KernelFamily& family);

/// From `low` to `high` in steps of a semitone.
[[nodiscard]] std::vector<double> semitones(double low, double high);

/// The match as a motion. Its track is `ratio` times the kernel's value.
[[nodiscard]] Motion motion_of(KernelMatch match, Effect effect, Quantity quantity, double ratio, double credit);

}  // namespace tvm
