#include "synth/pitch.hpp"

#include <algorithm>
#include <vector>

#include "core/numbers.hpp"
#include "dsp/fft.hpp"
#include "synth/oscillator.hpp"

namespace tvm::synth {
namespace {

constexpr double least_likeness = 0.7;           // of one cycle to the next
constexpr double nearly_as_like = 0.9;           // two cycles match about as well as one
constexpr double likeness_per_semitone = 0.005;  // a slide must gain this much
constexpr double resonance_from_hz = 500;
constexpr double longest_look_s = 0.5;

/// Without DC, and with less of the filter's ringing, which has a pitch of its own.
std::vector<float> fundamental_of(std::span<const float> samples, int sample_rate_hz) {
    const double mean = sum(samples) / size_of(samples);
    const double coefficient = -std::expm1(-two_pi * resonance_from_hz / sample_rate_hz);
    std::vector<float> low(samples.size());
    double state = 0;
    for (int n = 0; n < size_of(samples); ++n) low[n] = as_float(state += coefficient * (samples[n] - mean - state));
    return low;
}

/// The correlation coefficient of the samples with themselves, at each lag below `lags`.
std::vector<double> likeness_by_lag(std::span<const float> samples, int lags) {
    const int count = size_of(samples);
    Fft fft(fast_fft_size(count + lags));
    auto power = spectrum_of(samples, fft.size());
    for (Complex& bin : power) bin = std::norm(bin);
    const auto products = fft.inverse(power);
    std::vector<double> energy_before(count + 1);
    for (int n = 0; n < count; ++n) energy_before[n + 1] = energy_before[n] + square(double{samples[n]});
    std::vector<double> likeness(lags);
    const double least = 1e-3 * energy_before[count];  // keeps a silent end from matching by chance
    for (int lag = 0; lag < lags; ++lag) {
        const double head = std::max(energy_before[count - lag], least);
        const double tail = std::max(energy_before[count] - energy_before[lag], least);
        likeness[lag] = products[lag] / (fft.size() * std::sqrt(head * tail) + 1e-300);
    }
    return likeness;
}

/// The samples as they would be without the slide.
std::vector<float> steadied(std::span<const float> samples, std::span<const double> clock) {
    std::vector<float> steady(static_cast<std::size_t>(clock.back()));
    for (int n = 0, from = 0; n < size_of(steady); ++n) {
        while (clock[from + 1] < n) ++from;
        steady[n] = samples[from];
    }
    return steady;
}

struct Repeat {
    double period = 0;
    double likeness = 0;
};

/// The first peak that is nearly the highest, after the likeness has once been negative.
Repeat repeat_of(std::span<const double> likeness) {
    const auto is_negative = [](double value) { return value < 0; };
    const auto begin = std::ranges::find_if(likeness, is_negative);
    if (begin == likeness.end()) return {};
    const double best = *std::max_element(begin, likeness.end());
    if (best < least_likeness) return {};
    const auto rise = std::find_if(begin, likeness.end(), [&](double value) { return value > nearly_as_like * best; });
    const auto top = std::max_element(rise, std::find_if(rise, likeness.end(), is_negative));
    if (top + 1 == likeness.end()) return {};
    return {as_double(top - likeness.begin()) + vertex_offset(top[-1], top[0], top[1]), best};
}

struct Edges {
    double period = 0;
    double first = 0;
    double sharpness = 0;
};

/// Folds the wave's slope at this period.
Edges edges_at(std::span<const float> samples, std::span<const double> clock, double period) {
    std::vector<double> folded(static_cast<std::size_t>(period) + 1);
    for (int n = 1; n < size_of(samples); ++n) {
        folded[static_cast<std::size_t>(wrap(clock[n], period))] += samples[n] - samples[n - 1];
    }
    const auto top = std::ranges::max_element(folded, {}, [](double slope) { return std::abs(slope); });
    return {period, as_double(top - folded.begin()), std::abs(*top)};
}

/// A moving filter shifts the harmonics by up to a percent, but not the oscillator's edges.
Edges sharpest_edges_near(std::span<const float> samples, std::span<const double> clock, double period) {
    constexpr int steps = 50;
    constexpr double step = 2e-4;
    Edges best{period};
    for (int i = -steps; i <= steps; ++i) {
        const Edges edges = edges_at(samples, clock, period * (1 + i * step));
        if (edges.sharpness > best.sharpness) best = edges;
    }
    return best;
}

}  // namespace

std::optional<Pitch> find_pitch(std::span<const float> samples, int sample_rate_hz) {
    samples = samples.first(std::min(size_of(samples), round_to_int(longest_look_s * sample_rate_hz)));
    const auto fundamental = fundamental_of(samples, sample_rate_hz);
    Repeat best;
    double slide_semitones = 0;
    for (int quarter_tones = -48; quarter_tones <= 48; ++quarter_tones) {
        const double semitones = quarter_tones / 2.0;
        const auto steady = steadied(fundamental, slide_clock(semitones, sample_rate_hz, size_of(samples)));
        const int lags = std::min(size_of(steady) / 2, round_to_int(sample_rate_hz / lowest_pitch_hz));
        Repeat repeat = repeat_of(likeness_by_lag(steady, lags));
        repeat.likeness -= likeness_per_semitone * std::abs(semitones);
        if (repeat.likeness > best.likeness) {
            best = repeat;
            slide_semitones = semitones;
        }
    }
    if (best.period < sample_rate_hz / highest_pitch_hz) return std::nullopt;
    const auto clock = slide_clock(slide_semitones, sample_rate_hz, size_of(samples));
    const Edges edges = sharpest_edges_near(samples, clock, best.period);
    return Pitch{sample_rate_hz / edges.period, slide_semitones, 1000 * edges.first / sample_rate_hz};
}

}  // namespace tvm::synth
