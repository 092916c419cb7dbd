#include "take/hum.hpp"

#include <algorithm>

#include "core/grid.hpp"
#include "core/parallel.hpp"
#include "dsp/fft.hpp"
#include "dsp/resample.hpp"

namespace tvm {
namespace {

using Phasor = std::complex<double>;

constexpr int search_rate_hz = 3200;
constexpr int search_size = 4096;
constexpr double highest_hum_hz = 1300;
constexpr int most_tones = 12;

/// An LFO puts the same sidebands around every harmonic of the train. A foreign tone has no such twins.
std::vector<double> find_tones(const Channel& channel, double period) {
    constexpr float above_twins = 30;
    constexpr float least_share = 1e-4F;  // of the neighbouring harmonics' power
    const int rate_hz = channel.sample_rate_hz();
    constexpr int size = search_size;
    const double ratio = as_double(search_rate_hz) / rate_hz;
    const double spacing = size / (period * ratio);  // of the harmonics, in bins
    const Samples count = std::llround(size / ratio);
    if (channel.signal->length() < count || spacing < 16) return {};
    const Samples first =
        std::clamp<Samples>(channel.position_of_energy(0.5) - count / 2, 0, channel.signal->length() - count);
    auto samples = resample(channel.signal->excerpt(first, count), ratio);
    samples.resize(size);
    const auto window = hann(size);
    for (int i = 0; i < size; ++i) samples[i] *= window[i] / as_float(size);
    Fft fft(size);
    const auto spectrum = fft.forward(samples);
    const auto power = [&](int bin) { return std::norm(spectrum[std::min(std::abs(bin), size / 2)]) + 1e-30F; };
    const auto power_near = [&](double place) {
        const int bin = round_to_int(place);
        return std::max({power(bin - 1), power(bin), power(bin + 1)});
    };

    std::vector<double> tones;
    const double bins_per_hz = as_double(size) / search_rate_hz;
    for (int bin = round_to_int(40 * bins_per_hz); bin < highest_hum_hz * bins_per_hz && size_of(tones) < most_tones;
         ++bin) {
        const double from_harmonic = wrap_centred(bin, spacing);
        if (power(bin) < power_near(bin) || std::abs(from_harmonic) < 3) continue;
        float twins = 0;
        for (const int away : {-1, 1, 2}) twins = std::max(twins, power_near(bin + away * spacing));
        const float harmonics = std::max(power_near(bin - from_harmonic), power_near(bin - from_harmonic + spacing));
        if (power(bin) < above_twins * twins || power(bin) < least_share * harmonics) continue;
        const double hz =
            (bin + vertex_offset(std::log(power(bin - 1)), std::log(power(bin)), std::log(power(bin + 1)))) /
            bins_per_hz;
        const auto is_harmonic_of = [hz](double mains_hz) { return std::abs(wrap_centred(hz, mains_hz)) < 0.01 * hz; };
        if (is_harmonic_of(50) || is_harmonic_of(60)) tones.push_back(two_pi * hz / rate_hz);
    }
    return tones;
}

/// Subtracts tones whose amplitudes and phases are measured twice a second, so that they may wander.
class WithoutTones final : public Signal {
public:
    WithoutTones(SignalPtr source, std::vector<double> tones_radians)
        : Signal(source->sample_rate_hz(), source->length()),
          source_(std::move(source)),
          tones_radians_(std::move(tones_radians)),
          hop_(sample_rate_hz() / 2),
          phasors_(static_cast<int>(length() / hop_) + 2, size_of(tones_radians_)) {
        const auto window = hann(2 * hop_);
        parallel_for(phasors_.rows(), [&](int knot) {
            const Samples first = std::clamp<Samples>(Samples{knot - 1} * hop_, 0, length() - 2 * hop_);
            const auto samples = source_->excerpt(first, 2 * hop_);
            for (int tone = 0; tone < phasors_.columns(); ++tone) {
                const Phasor step = std::polar(1.0, -tones_radians_[tone]);
                Phasor turn = std::polar(2.0 / hop_, -tones_radians_[tone] * as_double(first));
                for (int i = 0; i < 2 * hop_; ++i, turn *= step)
                    phasors_[knot][tone] += double{window[i] * samples[i]} * turn;
            }
        });
    }

private:
    void read_inside(Samples first, std::span<float> out) const override {
        source_->read(first, out);
        for (int tone = 0; tone < phasors_.columns(); ++tone) {
            const Phasor step = std::polar(1.0, tones_radians_[tone]);
            Phasor turn = std::polar(1.0, tones_radians_[tone] * as_double(first));
            for (Samples i = 0; i < std::ssize(out); ++i, turn *= step) {
                const double place = as_double(first + i) / hop_;
                const int knot = static_cast<int>(place);
                const Phasor before = phasors_[knot][tone];
                out[i] -= as_float(((before + (place - knot) * (phasors_[knot + 1][tone] - before)) * turn).real());
            }
        }
    }

    SignalPtr source_;
    std::vector<double> tones_radians_;  // per sample
    int hop_;
    Grid<Phasor> phasors_;
};

}  // namespace

SignalPtr without_hum(const Channel& channel, double period) {
    auto tones = find_tones(channel, period);
    if (tones.empty()) return channel.signal;
    return std::make_shared<WithoutTones>(channel.signal, std::move(tones));
}

}  // namespace tvm
