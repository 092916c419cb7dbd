#include "lfo/modulation_spectrum.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "dsp/fft.hpp"

namespace tvm {

ModulationSpectrum modulation_spectrum(const Series& series) {
    const int slots = round_to_int(series.span_s() / series.step_s) + 1;
    const int size = fast_fft_size(std::max(2 * slots, 1024));
    const auto window = hann(slots + 1);
    std::vector<int> slot_of(series.frames());
    for (int frame = 0; frame < series.frames(); ++frame) {
        slot_of[frame] =
            std::clamp(round_to_int((series.time_s[frame] - series.time_s[0]) / series.step_s), 0, slots - 1);
    }
    constexpr int shares = 2;  // of the features; fixed, so that the number of threads changes no sum
    Grid<double> powers(shares, size / 2 + 1);
    parallel_for(std::min(shares, series.features()), [&](int share) {
        Fft fft(size);
        std::vector<float> samples(slots);
        for (int f = share; f < series.features(); f += shares) {
            std::ranges::fill(samples, 0.0F);
            for (int frame = 0; frame < series.frames(); ++frame) {
                samples[slot_of[frame]] +=
                    window[slot_of[frame] + 1] * series.weight[frame][f] * series.value[frame][f];
            }
            const auto spectrum = fft.forward(samples);
            for (int bin = 0; bin < fft.bins(); ++bin)
                powers[share][bin] += square(spectrum[bin].real()) + square(spectrum[bin].imag());
        }
    });
    ModulationSpectrum result{1 / (series.step_s * size), std::vector<double>(powers.columns())};
    std::ranges::transform(powers[0], powers[1], result.power.begin(), std::plus());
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

}  // namespace tvm
