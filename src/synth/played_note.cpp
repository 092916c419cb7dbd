#include "synth/played_note.hpp"

#include <numeric>
#include <random>

#include "synth/line.hpp"
#include "synth/oscillator.hpp"

namespace tvm::synth {
namespace {

constexpr int control_samples = 32;  // between two points at which the cutoff and the gain are computed
constexpr double nepers_per_db = std::numbers::ln10 / 20;
constexpr double tone_q = 0.5;

/// scale * exp(rate * curve) at the control rate.
std::vector<double> at_control_rate(std::span<const double> curve, int count, double scale, double rate) {
    auto points = stretch(curve, count / control_samples + 2);
    for (double& point : points) point = scale * std::exp(rate * point);
    return points;
}

/// White noise with an RMS of 1, the same in every note.
class Hiss {
public:
    double next() { return (as_double(random_()) / std::minstd_rand::max() - 0.5) * 2 * std::numbers::sqrt3; }

private:
    std::minstd_rand random_;
};

double total_of(std::span<const double> values) { return std::accumulate(values.begin(), values.end(), 0.0); }

}  // namespace

PlayedNote::PlayedNote(Voice voice, int sample_rate_hz, int count)
    : voice_(std::move(voice)),
      sample_rate_hz_(sample_rate_hz),
      low_pass_(Pass::low,
                at_control_rate(voice_.sweep_octaves, count, voice_.cutoff_hz / sample_rate_hz, std::numbers::ln2),
                voice_.resonance_q, oscillate(voice_, sample_rate_hz, count)),
      tone_(Pass::low, {voice_.tone_hz / sample_rate_hz}, tone_q, low_pass_.output()),
      high_pass_(Pass::high, {voice_.high_pass_hz / sample_rate_hz}, voice_.high_pass_q, tone_.output()),
      gain_points_(at_control_rate(voice_.envelope_db, count, db_to_amplitude(voice_.level_db), nepers_per_db)),
      gains_(stretch(gain_points_, count)),
      shaped_(count),
      samples_(count) {
    const double hiss_level = db_to_amplitude(voice_.hiss_db);
    Hiss hiss;
    for (int n = 0; n < count; ++n) {
        // This is tanh, in a third of the library's time.
        shaped_[n] = 1 - 2 / (std::exp(2 * voice_.drive * gains_[n] * high_pass_.output()[n]) + 1);
        samples_[n] = as_float(shaped_[n] / voice_.drive + hiss_level * hiss.next());
    }
}

Voice PlayedNote::backward(std::span<const float> by_samples) const {
    const int count = size_of(samples_);
    Voice gradient;
    for (const auto& knob : knobs) gradient.*knob.member = 0;

    std::vector<double> by_filtered(count);
    std::vector<double> by_gains(count);
    Hiss hiss;
    for (int n = 0; n < count; ++n) {
        const double by_driven = by_samples[n] * (1 - square(shaped_[n]));
        by_filtered[n] = by_driven * gains_[n];
        by_gains[n] = by_driven * high_pass_.output()[n];
        gradient.drive += by_gains[n] * gains_[n] - by_samples[n] * shaped_[n] / voice_.drive;
        gradient.hiss_db += by_samples[n] * hiss.next();
    }
    gradient.drive /= voice_.drive;
    gradient.hiss_db *= nepers_per_db * db_to_amplitude(voice_.hiss_db);

    auto by_db = stretch_backward(by_gains, size_of(gain_points_));
    for (int i = 0; i < size_of(by_db); ++i) by_db[i] *= nepers_per_db * gain_points_[i];
    gradient.level_db = total_of(by_db);
    gradient.envelope_db = stretch_backward(by_db, size_of(voice_.envelope_db));

    auto high_pass = high_pass_.backward(std::move(by_filtered));
    gradient.high_pass_hz = high_pass.by_log_frequencies.front() / voice_.high_pass_hz;
    gradient.high_pass_q = high_pass.by_q;

    auto tone = tone_.backward(std::move(high_pass.by_input));
    gradient.tone_hz = tone.by_log_frequencies.front() / voice_.tone_hz;

    const auto low_pass = low_pass_.backward(std::move(tone.by_input));
    gradient.cutoff_hz = total_of(low_pass.by_log_frequencies) / voice_.cutoff_hz;
    gradient.resonance_q = low_pass.by_q;
    gradient.sweep_octaves = stretch_backward(low_pass.by_log_frequencies, size_of(voice_.sweep_octaves));
    for (double& by_octave : gradient.sweep_octaves) by_octave *= std::numbers::ln2;

    oscillate_backward(voice_, sample_rate_hz_, low_pass.by_input, gradient);
    return gradient;
}

}  // namespace tvm::synth
