#pragma once

#include <span>

#include "core/numbers.hpp"
#include "model/model.hpp"

namespace tvm {

/// The highest multiple of an LFO's phase in a `Harmonic`.
inline constexpr int max_harmonic = 32;

struct Bounds {
    double low = 0;
    double high = 0;
};

/// The swept quantity is held within these, in its unit.
[[nodiscard]] Bounds sweep_bounds(Effect effect);

/// The first LFO's shape with its skew, from 0 to 1.
[[nodiscard]] double skewed_shape(Shape shape, double skew, double cycles);

/// Calls `use(index, cos x, sin x)` for each of the model's harmonics.
template <typename Use>
void for_each_harmonic(const Model& model, double time_s, Use use);

/// About 0 to 1: see `ModelSweep`. Time is that of the pedal's output.
[[nodiscard]] double sweep_position(const Model& model, double time_s);

/// From `low` to `high` on the scale; never zero.
[[nodiscard]] double scaled_span(const ModelSweep& sweep);

/// The swept quantity at a position.
[[nodiscard]] double swept_value(const Model& model, double position);

/// The sweep is computed once in this many samples, about 3000 times a second, and is linear in between.
[[nodiscard]] int control_step(int sample_rate_hz);

/// The sweep from the output's sample `first` on, as the core takes it: a prewarped frequency, a delay in samples, or
/// a gain. No value depends on where a block starts.
void fill_control(const Model& model, int sample_rate_hz, Samples first, std::span<double> control);

template <typename Use>
void for_each_harmonic(const Model& model, double time_s, Use use) {
    struct Turn {
        double cosine, sine;
        Turn operator*(Turn by) const {
            return {cosine * by.cosine - sine * by.sine, sine * by.cosine + cosine * by.sine};
        }
    };
    std::array<std::array<Turn, max_harmonic + 1>, 2> multiples;  // made as they are needed
    std::array<int, 2> known{0, 0};
    const auto multiple = [&](int lfo, int times) {
        auto& turns = multiples[lfo];
        if (times == 0) return Turn{1, 0};
        for (int& n = known[lfo]; n < std::abs(times); ++n) {
            const double angle = two_pi * model.lfos[lfo].cycles_at(time_s);
            turns[n + 1] = n == 0 ? Turn{std::cos(angle), std::sin(angle)} : turns[n] * turns[1];
        }
        const Turn turn = turns[std::abs(times)];
        return Turn{turn.cosine, times < 0 ? -turn.sine : turn.sine};
    };
    int index = 0;
    for (const auto& harmonic : model.sweep.harmonics) {
        const Turn turn = multiple(0, harmonic.first) * multiple(1, harmonic.second);
        use(index++, turn.cosine, turn.sine);
    }
}

}  // namespace tvm
