#include "synth/oscillator.hpp"

#include <utility>

#include "core/numbers.hpp"

namespace tvm::synth {
namespace {

constexpr double edge_samples = 0.5;
constexpr double slide_ms = 22;  // the time constant
constexpr double nepers_per_semitone = std::numbers::ln2 / 12;

/// The share of a slide that is left after one more sample.
double slide_decay(int sample_rate_hz) { return std::exp(-1000 / (slide_ms * sample_rate_hz)); }

/// A sawtooth from -1 to 1 that falls at whole cycles.
struct Saw {
    Saw(double cycles, double edges_per_cycle) : from_edge(cycles - std::floor(cycles + 0.5)) {
        constexpr double flat_beyond = 12;  // tanh is then 1 to ten digits
        const double x = from_edge * edges_per_cycle;
        const double step = std::abs(x) < flat_beyond ? std::tanh(x) : std::copysign(1, x);
        value = 2 * from_edge - step;
        edge_slope = (1 - square(step)) * edges_per_cycle;
    }

    double slope() const { return 2 - edge_slope; }

    double from_edge;  // in cycles
    double value;
    double edge_slope;
};

/// Calls `visit(sample, cycles since the first edge, first saw, second saw)` for each sample.
void for_each_sample(const Voice& voice, int sample_rate_hz, std::span<const double> clock, const auto& visit) {
    const double per_sample = voice.pitch_hz / sample_rate_hz;
    const double first_edge = voice.first_edge_ms * voice.pitch_hz / 1000;
    const double edges_per_cycle = 1 / (edge_samples * per_sample);
    for (int n = 0; n < size_of(clock); ++n) {
        const double cycles = clock[n] * per_sample - first_edge;
        visit(n, cycles, Saw(cycles, edges_per_cycle), Saw(cycles - voice.pulse_width, edges_per_cycle));
    }
}

}  // namespace

std::vector<double> slide_clock(double slide_semitones, int sample_rate_hz, int count) {
    const double decay = slide_decay(sample_rate_hz);
    std::vector<double> clock(count);
    double left = nepers_per_semitone * slide_semitones;
    for (int n = 1; n < count; ++n, left *= decay) clock[n] = clock[n - 1] + std::exp(left);
    return clock;
}

std::vector<double> oscillate(const Voice& voice, int sample_rate_hz, int count) {
    std::vector<double> wave(count);
    const auto clock = slide_clock(voice.slide_semitones, sample_rate_hz, count);
    for_each_sample(voice, sample_rate_hz, clock, [&](int n, double /*cycles*/, const Saw& first, const Saw& second) {
        wave[n] = first.value - voice.squareness * second.value;
    });
    return wave;
}

void oscillate_backward(const Voice& voice, int sample_rate_hz, std::span<const double> by_output, Voice& gradient) {
    const auto clock = slide_clock(voice.slide_semitones, sample_rate_hz, size_of(by_output));
    const double decay = slide_decay(sample_rate_hz);
    double left = nepers_per_semitone;
    double clock_per_semitone = 0;
    const auto add = [&](int n, double cycles, const Saw& first, const Saw& second) {
        const double by_first = by_output[n];
        const double by_second = -voice.squareness * by_output[n];
        const double by_cycles = by_first * first.slope() + by_second * second.slope();
        // An edge keeps its length in time, so it takes more of a shorter cycle.
        const double by_widening =
            by_first * first.edge_slope * first.from_edge + by_second * second.edge_slope * second.from_edge;
        gradient.pitch_hz += (by_cycles * cycles + by_widening) / voice.pitch_hz;
        if (n > 0) clock_per_semitone += (clock[n] - clock[n - 1]) * std::exchange(left, left * decay);
        gradient.slide_semitones += by_cycles * clock_per_semitone * voice.pitch_hz / sample_rate_hz;
        gradient.first_edge_ms -= by_cycles * voice.pitch_hz / 1000;
        gradient.squareness -= by_output[n] * second.value;
        gradient.pulse_width -= by_second * second.slope();
    };
    for_each_sample(voice, sample_rate_hz, clock, add);
}

}  // namespace tvm::synth
