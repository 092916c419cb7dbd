#include "train/label_lfo.hpp"

#include <numeric>
#include <utility>

#include "core/statistics.hpp"
#include "model/control.hpp"

namespace tvm {
namespace {

constexpr double longest_label_s = 120;

/// A label moves, and stays above 0 but for the ripple of a measured cycle. Audio swings both ways.
bool looks_like_an_lfo(std::span<const float> label) {
    if (label.empty()) return false;
    const auto [low, high] = std::ranges::minmax(label);
    return high > low && low > -0.25F * high;
}

/// From the times at which it rises through its middle, after it has been in its lowest quarter.
std::optional<double> pace_hz(std::span<const float> label, int sample_rate_hz) {
    const auto [low, high] = std::ranges::minmax(label);
    std::vector<double> rises;
    bool was_low = false;
    for (int n = 0; n < size_of(label); ++n) {
        if (label[n] < std::lerp(low, high, 0.25F)) was_low = true;
        if (label[n] > std::lerp(low, high, 0.5F) && std::exchange(was_low, false)) rises.push_back(n);
    }
    if (rises.size() < 2) return std::nullopt;
    std::adjacent_difference(rises.begin(), rises.end(), rises.begin());
    return sample_rate_hz / median({rises.begin() + 1, rises.end()});
}

/// Even steps through one cycle, or as much of it as there is.
struct Cycle {
    std::vector<double> time_s;
    std::vector<double> value;
};

double misfit(const Lfo& lfo, const Cycle& cycle) {
    double sum = 0;
    for (int i = 0; i < size_of(cycle.value); ++i) {
        sum += square(cycle.value[i] - shape_value(lfo.shape, lfo.cycles_at(cycle.time_s[i])));
    }
    return sum / size_of(cycle.value);
}

Lfo nearest_lfo(const Cycle& cycle, double rate_hz) {
    Lfo best{rate_hz};
    double least = misfit(best, cycle);
    const auto consider = [&](const Lfo& lfo) {
        if (const double error = misfit(lfo, cycle); error < least) std::tie(best, least) = std::pair(lfo, error);
    };
    for (int shape = 0; shape < static_cast<int>(Shape::custom); ++shape) {
        for (int degrees = 0; degrees < 360; ++degrees) consider({rate_hz, 1.0 * degrees, static_cast<Shape>(shape)});
    }
    const Lfo rough = best;
    for (int i = -100; i <= 100; ++i) consider({rate_hz, wrap(rough.phase_deg + 0.01 * i, 360), rough.shape});
    return best;
}

/// The Fourier series of what the shape leaves of a whole cycle.
std::vector<Harmonic> corrections(const Lfo& lfo, const Cycle& cycle) {
    std::vector<Harmonic> terms(max_harmonic + 1);
    for (int order = 0; auto& term : terms) {
        term.first = order++;
        for (int i = 0; i < size_of(cycle.value); ++i) {
            const double cycles = lfo.cycles_at(cycle.time_s[i]);
            const double rest = (cycle.value[i] - shape_value(lfo.shape, cycles)) * (term.first == 0 ? 1 : 2);
            term.cosine += rest * std::cos(two_pi * term.first * cycles) / size_of(cycle.value);
            term.sine += rest * std::sin(two_pi * term.first * cycles) / size_of(cycle.value);
        }
    }
    return terms;
}

}  // namespace

Model network_frame(Model modulators, ModelSweep sweep) {
    sweep.low = 0;
    sweep.high = 1;
    sweep.scale = Scale::linear;
    modulators.voices = {{std::move(sweep), part::Network()}};
    modulators.outputs = {{.paths = {{Source::dry, 1}, {Source::wet, 1}}}};
    const auto [low, high] = swept_range(modulators, modulators.voices[0]);
    auto& ends = modulators.voices[0].sweep;
    if (high > low) std::tie(ends.low, ends.high) = std::pair(-low / (high - low), (1 - low) / (high - low));
    return modulators;
}

std::optional<Model> frame_for_label(const Signal& label, Passage passage, std::optional<double> rate_hz) {
    constexpr int steps = 512;
    constexpr double close_enough = 1e-4;  // 1 % of the sweep
    const int sample_rate_hz = label.sample_rate_hz();
    const auto samples =
        label.excerpt(passage.first, std::min<Samples>(passage.count, std::llround(longest_label_s * sample_rate_hz)));
    if (!looks_like_an_lfo(samples)) return std::nullopt;
    if (!rate_hz) rate_hz = pace_hz(samples, sample_rate_hz);
    if (!rate_hz || *rate_hz > max_lfo_rate_hz) return std::nullopt;

    Cycle cycle;
    for (int i = 0; i < steps; ++i) {
        const Samples n = std::llround(i * sample_rate_hz / (*rate_hz * steps));
        if (n >= std::ssize(samples)) break;
        cycle.time_s.push_back(as_double(passage.first + n) / sample_rate_hz);
        cycle.value.push_back(samples[n]);
    }
    auto frame = network_frame({.effect = Effect::unknown, .lfos = {nearest_lfo(cycle, *rate_hz)}}, {});
    if (size_of(cycle.value) == steps && misfit(frame.lfos[0], cycle) > close_enough) {
        frame.voices[0].sweep.harmonics = corrections(frame.lfos[0], cycle);
    }
    return frame;
}

}  // namespace tvm
