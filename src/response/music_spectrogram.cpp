#include "response/music_spectrogram.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "response/bands.hpp"

namespace tvm {
namespace {

constexpr double frame_s = 0.023;  // short beside a fast LFO's cycle, with bins as fine as a chirp's
constexpr double highest_hz = 12'000;

Grid<float> short_time_power(const Signal& signal, Samples begin, int frames, int size, std::span<const Band> bands) {
    const int hop = size / music_overlap;
    const auto window = hann(size);
    Grid<float> power(frames, size_of(bands));
    parallel_chunks(frames, 256, [&](int first, int end) {
        const auto samples = signal.excerpt(begin + Samples{first} * hop, (end - first) * hop + size);
        Fft fft(size);
        std::vector<float> windowed(size);
        for (int frame = first; frame < end; ++frame) {
            const auto part = std::span(samples).subspan((frame - first) * hop, size);
            const float dc = as_float(dot(part, window) * 2 / size);
            for (int n = 0; n < size; ++n) windowed[n] = window[n] * (part[n] - dc) / as_float(size);
            band_power(fft.forward(windowed), bands, power[frame]);
        }
    });
    return power;
}

std::vector<double> column(const Grid<float>& grid, int index) {
    std::vector<double> values;
    for (const int row : spread_indices(grid.rows(), 1024)) values.push_back(grid[row][index]);
    return values;
}

}  // namespace

Spectrogram music_spectrogram(const MusicTake& take) {
    const int rate_hz = take.wet->sample_rate_hz();
    const int size = 64 * round_to_int(frame_s * rate_hz / 64);
    const int hop = size / music_overlap;
    const int frames = static_cast<int>(std::max<Samples>(0, (take.end - take.begin - size) / hop));
    const double bin_hz = as_double(rate_hz) / size;
    const std::vector<double> flat(size / 2 + 1, 1.0);
    auto bands = make_bands(flat, static_cast<int>(std::min(0.45 * size, highest_hz / bin_hz)), bin_hz);
    const auto dry = short_time_power(*take.dry, take.begin, frames, size, bands);
    const auto wet = short_time_power(*take.wet, take.begin, frames, size, bands);

    // The quietest that a bin gets in the treble is the noise of the recording. Bands that never rise above it end the
    // range.
    std::vector<double> loud(bands.size());
    double dry_noise = std::numeric_limits<double>::max();
    double wet_noise = dry_noise;
    double dry_total = 1e-30;
    double wet_total = 1e-30;
    for (int b = 0; b < size_of(bands); ++b) {
        loud[b] = quantile(column(dry, b), 0.8);
        dry_noise = std::min(dry_noise, quantile(column(dry, b), 0.1) / bands[b].bins);
        wet_noise = std::min(wet_noise, quantile(column(wet, b), 0.1) / bands[b].bins);
        dry_total += loud[b];
        wet_total += quantile(column(wet, b), 0.8);
    }
    // A noise-like probe has no quiet treble, and then its floor says nothing.
    const double noise = std::min(std::max({dry_noise, wet_noise * dry_total / wet_total, 1e-10 * dry_total}),
                                  1e-2 * dry_total / size_of(bands));
    constexpr double above_noise = 30;
    int count = size_of(bands);
    while (count > 8 && loud[count - 1] < above_noise * noise * bands[count - 1].bins) --count;
    bands.resize(count);

    Spectrogram spectrogram{.step_s = as_double(hop) / rate_hz,
                            .bands = bands,
                            .power = Grid<float>(frames, count),
                            .weight = Grid<float>(frames, count)};
    constexpr double well_excited = 0.3;  // of the band's loud moments
    for (int frame = 0; frame < frames; ++frame) {
        spectrogram.time_s.push_back((as_double(take.begin + Samples{frame} * hop) + size / 2.0) / rate_hz);
        for (int b = 0; b < count; ++b) {
            const double floor = well_excited * loud[b] + above_noise * noise * bands[b].bins + 1e-30;
            const double excitation = dry[frame][b] + 1e-4 * floor;
            spectrogram.power[frame][b] = as_float(std::min(wet[frame][b] / excitation, 1e25));
            spectrogram.weight[frame][b] = as_float(dry[frame][b] / (dry[frame][b] + floor));
        }
    }
    return spectrogram;
}

}  // namespace tvm
