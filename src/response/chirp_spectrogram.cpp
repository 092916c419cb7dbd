#include "response/chirp_spectrogram.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "response/bands.hpp"

namespace tvm {

Spectrogram chirp_spectrogram(const ChirpTake& take, const Deconvolver& deconvolver) {
    const auto& bands = deconvolver.bands;
    Spectrogram spectrogram{.time_s = take.times_s(),
                            .step_s = take.wet.period / take.wet.signal->sample_rate_hz(),
                            .bands = bands,
                            .power = Grid<float>(size_of(take.starts), size_of(bands))};
    std::vector<float> per_dry_power(bands.size());
    for (int b = 0; b < size_of(bands); ++b)
        per_dry_power[b] = as_float(1 / (sum_over(bands[b], deconvolver.dry_power) + 1e-30));
    take.wet.visit_in_parallel(take.starts, [&](int chirp, std::span<Complex> spectrum) {
        const auto row = spectrogram.power[chirp];
        band_power(spectrum, bands, row);
        const float per_level = as_float(1 / square(level_of(take, chirp)));
        for (int b = 0; b < size_of(row); ++b) row[b] = std::min(row[b] * per_dry_power[b] * per_level, 1e25F);
    });
    return spectrogram;
}

std::vector<FrameRange> find_silences(const Spectrogram& spectrogram) {
    constexpr double silent_db = 35;  // below the usual level
    constexpr double abrupt_db = 12;
    const auto levels = spectrogram.levels_db();
    const double usual = quantile(levels, 0.8);
    const auto is_loud = [&](int frame) {
        return frame < 0 || frame >= size_of(levels) || levels[frame] > usual - abrupt_db;
    };
    std::vector<FrameRange> silences;
    for (int first = 0; first < size_of(levels); ++first) {
        int end = first;
        while (end < size_of(levels) && levels[end] < usual - silent_db) ++end;
        if (end == first) continue;
        if (!is_loud(first - 2) || !is_loud(end + 1)) return {};
        silences.push_back({std::max(first - 1, 0), std::min(end + 1, size_of(levels))});
        first = end;
    }
    int silent_frames = 0;
    for (const auto& silence : silences) silent_frames += silence.end - silence.first;
    // A fast tremolo reaches silence in a step or two, but is caught halfway more often than a loose plug.
    const auto halfway = std::ranges::count_if(
        levels, [&](double level) { return level < usual - abrupt_db / 2 && level >= usual - silent_db; });
    const bool could_be_tremolo = (silences.size() >= 2 && silent_frames > size_of(levels) / 5) ||
                                  (halfway > size_of(levels) / 8 && silent_frames <= 3 * size_of(silences));
    return could_be_tremolo ? std::vector<FrameRange>{} : silences;
}

}  // namespace tvm
