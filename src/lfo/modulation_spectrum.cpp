#include "lfo/modulation_spectrum.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "dsp/fft.hpp"

namespace tvm {

ModulationSpectrum modulation_spectrum(const Series& series) {
    const int slots = round_to_int(series.span_s() / series.step_s) + 1;
    Fft fft(fast_fft_size(std::max(2 * slots, 1024)));
    const auto window = hann(slots + 1);
    std::vector<int> slot_of(series.frames());
    for (int frame = 0; frame < series.frames(); ++frame) {
        slot_of[frame] =
            std::clamp(round_to_int((series.time_s[frame] - series.time_s[0]) / series.step_s), 0, slots - 1);
    }
    ModulationSpectrum result{1 / (series.step_s * fft.size()), std::vector<double>(fft.bins())};
    std::vector<float> samples(slots);
    for (int f = 0; f < series.features(); ++f) {
        std::ranges::fill(samples, 0.0F);
        for (int frame = 0; frame < series.frames(); ++frame) {
            samples[slot_of[frame]] += window[slot_of[frame] + 1] * series.weight[frame][f] * series.value[frame][f];
        }
        const auto spectrum = fft.forward(samples);
        for (int bin = 0; bin < fft.bins(); ++bin)
            result.power[bin] += square(spectrum[bin].real()) + square(spectrum[bin].imag());
    }
    return result;
}

std::vector<SpectralLine> lines_of(const ModulationSpectrum& spectrum) {
    const auto& power = spectrum.power;
    std::vector<SpectralLine> lines;
    for (int bin = 1; bin < size_of(power); ++bin) {
        const double next = power[bin + 1 < size_of(power) ? bin + 1 : bin - 1];
        if (power[bin] <= power[bin - 1] || power[bin] < next) continue;
        const double offset =
            vertex_offset(std::log(power[bin - 1] + 1e-30), std::log(power[bin]), std::log(next + 1e-30));
        lines.push_back({(bin + offset) * spectrum.step_hz, power[bin]});
    }
    std::ranges::stable_sort(lines, std::greater{}, &SpectralLine::power);
    return lines;
}

std::optional<double> faster_alias(const Series& series, double rate_hz, bool may_be_a_saw) {
    // A saw crosses the bands one after another, just as a chirp does.
    const double least_coherence = may_be_a_saw ? 0.96 : 0.8;
    const double clearly_better = may_be_a_saw ? 0.5 : 0.22;
    constexpr double least_features = 4;  // fewer can agree by chance
    constexpr int most_frames = 1024;     // a short stretch, in which the LFO's drift does not matter
    std::vector<std::complex<double>> lines(series.features());
    std::vector<double> squares(series.features());
    const int frames = std::min(series.frames(), most_frames);
    for (int frame = 0; frame < frames; ++frame) {
        const auto turn = std::polar(1.0, -two_pi * rate_hz * series.time_s[frame]);
        for (int f = 0; f < series.features(); ++f) {
            lines[f] += double{series.value[frame][f]} * turn;
            squares[f] += square(series.value[frame][f]);
        }
    }
    double power = 0;
    double power_squared = 1e-300;
    for (int f = 0; f < series.features(); ++f) {
        if (std::norm(lines[f]) < 5 * squares[f]) lines[f] = 0;  // noise gives 1
        power += std::norm(lines[f]);
        power_squared += square(std::norm(lines[f]));
    }
    if (square(power) < least_features * power_squared) return std::nullopt;

    // All features follow the LFO in phase or against it, so the squares of their lines point one way.
    const auto coherence = [&](double true_hz) {
        std::complex<double> total = 0;

        for (int f = 0; f < series.features(); ++f) {
            total += square(lines[f] * std::polar(1.0, -two_pi * true_hz * series.passing_s[f]));
        }
        return std::abs(total) / power;
    };

    std::optional<double> alias;
    double to_beat = std::max(least_coherence, coherence(rate_hz) + clearly_better);
    for (const int images : {-1, 1, -2, 2}) {
        const double true_hz = rate_hz + images / series.step_s;
        if (coherence(true_hz) <= to_beat) continue;
        to_beat = coherence(true_hz);
        alias = std::abs(true_hz);
    }
    return alias;
}

}  // namespace tvm
