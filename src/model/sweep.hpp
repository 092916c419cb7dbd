#pragma once

#include <array>
#include <vector>

#include "lfo/waveform.hpp"
#include "model/fields.hpp"

namespace tvm {

inline constexpr double min_scaled_value = 1e-6;  // an end of a sweep on the log or reciprocal scale is above zero

/// The highest multiple of an LFO's phase in a `Harmonic`.
inline constexpr int max_harmonic = 32;

/// What a part lets a modulator move: a frequency in Hz, a delay in ms, a gain as an amplitude, a network's input
/// from about 0 to 1, or its place in the LFO's cycle. A part that follows its input's envelope, or makes its own
/// modulation, leaves nothing to move.
enum class Swept { frequency, delay, gain, position, phase, nothing };

/// The swept quantity is held within these.
[[nodiscard]] constexpr Bounds bounds_of(Swept swept) {
    if (swept == Swept::frequency) return {1, 400'000};
    if (swept == Swept::position) return {-10, 10};
    return swept == Swept::delay ? Bounds{0, 500} : Bounds{0, 100};
}

/// The phases p1 and p2 of a sweep's two LFOs, in cycles.
using Phases = std::array<double, 2>;

/// cosine * cos(x) + sine * sin(x), with x = 2 pi (first * p1 + second * p2).
struct Harmonic {
    int first = 0;
    int second = 0;
    double cosine = 0;
    double sine = 0;
};

/// The way from the modulators to one swept quantity. That is `low` at position 0 and `high` at position 1, evenly
/// spaced on `scale`. Under LFOs, position = shape1(p1) + second_depth * shape2(p2) + the sum of the harmonics.
struct ModelSweep {
    double low = 1;
    double high = 1;
    Scale scale = Scale::linear;
    double skew = 0.5;  // the phase at which the first LFO is half way through its shape
    double second_depth = 0;
    std::vector<Harmonic> harmonics;
    int lfo = 0;  // these two are indices into the model's LFOs
    int second_lfo = 1;
    double phase_deg = 0;  // by which p1 leads its LFO

    // A player's control, which no file holds: the position keeps the share `depth` of its distance from `rest`.
    double depth = 1;
    double rest = 0;

    /// From `low` to `high` on the scale; never zero.
    double scaled_span() const;
    double value_at(double position, Swept swept) const;
    void fields(Fields& fields, Swept swept, int lfos);

    /// Calls `use(index, cos x, sin x)` for each harmonic.
    template <typename Use>
    void for_each_harmonic(Phases phases, Use use) const;
};

/// A shape with its skew, from 0 to 1.
[[nodiscard]] double skewed_shape(Shape shape, double skew, double cycles);

template <typename Use>
void ModelSweep::for_each_harmonic(Phases phases, Use use) const {
    struct Turn {
        double cosine, sine;
        Turn operator*(Turn by) const {
            return {cosine * by.cosine - sine * by.sine, sine * by.cosine + cosine * by.sine};
        }
    };
    std::array<std::array<Turn, max_harmonic + 1>, 2> multiples;  // made as they are needed
    std::array<int, 2> known{0, 0};
    const auto multiple = [&](int which, int times) {
        auto& turns = multiples[which];
        if (times == 0) return Turn{1, 0};
        for (int& n = known[which]; n < std::abs(times); ++n) {
            const double angle = two_pi * phases[which];
            turns[n + 1] = n == 0 ? Turn{std::cos(angle), std::sin(angle)} : turns[n] * turns[1];
        }
        const Turn turn = turns[std::abs(times)];
        return Turn{turn.cosine, times < 0 ? -turn.sine : turn.sine};
    };
    int index = 0;
    for (const auto& harmonic : harmonics) {
        const Turn turn = multiple(0, harmonic.first) * multiple(1, harmonic.second);
        use(index++, turn.cosine, turn.sine);
    }
}

}  // namespace tvm
