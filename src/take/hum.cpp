#include "take/hum.hpp"

#include <algorithm>
#include <tuple>

#include "core/grid.hpp"
#include "core/parallel.hpp"
#include "dsp/fft.hpp"
#include "dsp/resample.hpp"

namespace tvm {
namespace {

constexpr double search_s = 1.28;
constexpr int tones_of_a_buzz = 5;

/// An LFO puts the same sidebands around every harmonic of the train. A foreign tone has no such twins.
std::vector<double> find_tones(const Channel& channel, double period, int search_rate_hz) {
    constexpr float above_twins = 30;
    constexpr float least_share = 1e-4F;  // of the neighbouring harmonics' power
    const int size = round_to_int(search_s * search_rate_hz);
    const double ratio = as_double(search_rate_hz) / channel.sample_rate_hz();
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

    std::vector<double> tones_hz;
    for (int bin = round_to_int(40 * search_s); bin < 0.4 * size; ++bin) {
        const double from_harmonic = wrap_centred(bin, spacing);
        if (power(bin) < power_near(bin) || std::abs(from_harmonic) < 3) continue;
        float twins = 0;
        for (const int away : {-1, 1, 2}) twins = std::max(twins, power_near(bin + away * spacing));
        const float harmonics = std::max(power_near(bin - from_harmonic), power_near(bin - from_harmonic + spacing));
        if (power(bin) < above_twins * twins || power(bin) < least_share * harmonics) continue;
        tones_hz.push_back(
            (bin + vertex_offset(std::log(power(bin - 1)), std::log(power(bin)), std::log(power(bin + 1)))) / search_s);
    }
    return tones_hz;
}

struct Mains {
    double hz = 0;
    std::vector<int> harmonics;
};

/// The frequency near 50 or 60 Hz of which the most tones are harmonics.
Mains mains_among(const std::vector<double>& tones_hz) {
    constexpr double tolerance_hz = 0.2;
    constexpr int steps = 250;  // to 1 % on either side
    Mains best;
    for (int trial = 0; trial < 4 * steps && !tones_hz.empty(); ++trial) {
        const double hz = (trial < 2 * steps ? 50 : 60) * (1 + 0.01 * (trial % (2 * steps) - steps) / steps);
        Mains mains;
        double squares = 0;
        for (const double tone_hz : tones_hz) {
            if (std::abs(wrap_centred(tone_hz, hz)) > tolerance_hz) continue;
            const int harmonic = mains.harmonics.emplace_back(round_to_int(tone_hz / hz));
            mains.hz += harmonic * tone_hz;
            squares += square(harmonic);
        }
        const bool has_a_low_one =
            !mains.harmonics.empty() && mains.harmonics[0] <= 3;  // as a note's partials need not
        if (has_a_low_one && mains.harmonics.size() > best.harmonics.size())
            best = {mains.hz / squares, mains.harmonics};
    }
    // In a buzz, one that a harmonic of the train hides is there too if those on both sides of it are.
    for (int i = size_of(best.harmonics) >= tones_of_a_buzz ? size_of(best.harmonics) - 1 : 0; i > 0; --i) {
        const int missing = best.harmonics[i] - 1;
        if (best.harmonics[i - 1] == missing - 1) best.harmonics.push_back(missing);
    }
    return best;
}

/// Subtracts one cycle of the mains over and over. Its waveform is measured four times a second, so that it may wander.
class WithoutMains final : public Signal {
public:
    WithoutMains(SignalPtr source, const Mains& mains)
        : Signal(source->sample_rate_hz(), source->length()),
          source_(std::move(source)),
          cycles_per_sample_(mains.hz / sample_rate_hz()),
          hop_(sample_rate_hz() / 4),
          waveforms_(static_cast<int>(length() / hop_) + 2,
                     fast_fft_size(32 * std::ranges::max(mains.harmonics) + 256)) {
        const auto window = hann(4 * hop_);
        parallel_for(waveforms_.rows(), [&](int knot) {
            const Samples first = std::clamp<Samples>(Samples{knot - 2} * hop_, 0, length() - 4 * hop_);
            const auto samples = source_->excerpt(first, 4 * hop_);
            const auto waveform = waveforms_[knot];
            for (int i = 0; i < 4 * hop_; ++i) {
                const auto [before, after, share] = place_of(first + i);
                waveform[before] += (1 - share) * window[i] * samples[i];
                waveform[after] += share * window[i] * samples[i];
            }
            Fft fft(size_of(waveform));
            const auto all = fft.forward(waveform);
            Spectrum kept(all.size());
            for (const int harmonic : mains.harmonics) kept[harmonic] = all[harmonic] / as_float(2 * hop_);
            std::ranges::copy(fft.inverse(kept), waveform.begin());
        });
    }

private:
    std::tuple<int, int, float> place_of(Samples position) const {
        const double place = wrap(cycles_per_sample_ * as_double(position)) * waveforms_.columns();
        const int before = std::min(static_cast<int>(place), waveforms_.columns() - 1);
        return {before, (before + 1) % waveforms_.columns(), as_float(place - before)};
    }

    void read_inside(Samples first, std::span<float> out) const override {
        source_->read(first, out);
        for (Samples i = 0; i < std::ssize(out); ++i) {
            const auto [before, after, share] = place_of(first + i);
            const int knot = static_cast<int>((first + i) / hop_);
            const auto early = waveforms_[knot];
            const auto late = waveforms_[knot + 1];
            const float onward = as_float(first + i - Samples{knot} * hop_) / as_float(hop_);
            out[i] -= (1 - onward) * (early[before] + share * (early[after] - early[before])) +
                      onward * (late[before] + share * (late[after] - late[before]));
        }
    }

    SignalPtr source_;
    double cycles_per_sample_;
    int hop_;
    Grid<float> waveforms_;
};

}  // namespace

SignalPtr without_hum(const Channel& channel, double period) {
    auto mains = mains_among(find_tones(channel, period, 3200));
    if (size_of(mains.harmonics) >= tones_of_a_buzz) mains = mains_among(find_tones(channel, period, 22'400));
    if (mains.harmonics.empty()) return channel.signal;
    return std::make_shared<WithoutMains>(channel.signal, mains);
}

}  // namespace tvm
