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

std::vector<FrameRange> find_knocks(const Spectrogram& spectrogram) {
    constexpr double usual = 0.8;  // the quantile that knocks do not reach
    constexpr double louder_db = 1.5;
    constexpr double in_some_bands = 8;  // times as much as in most
    const auto levels = spectrogram.levels_db();
    const double loud_db = quantile(levels, usual) + louder_db;
    if (levels.empty() || std::ranges::max(levels) < loud_db + louder_db) return {};
    std::vector<double> usual_power;
    for (int band = 0; band < size_of(spectrogram.bands); ++band) {
        std::vector<double> powers;
        for (const int frame : spread_indices(spectrogram.frames(), 128))
            powers.push_back(spectrogram.power[frame][band]);
        usual_power.push_back(quantile(powers, usual) + 1e-30);
    }
    std::vector<FrameRange> knocks;
    for (int frame = 0; frame < size_of(levels); ++frame) {
        if (levels[frame] < loud_db) continue;
        auto ratios = usual_power;
        for (int band = 0; band < size_of(ratios); ++band)
            ratios[band] = spectrogram.power[frame][band] / usual_power[band];
        // An added sound takes nothing away. A resonance that has moved in has left other bands.
        if (std::ranges::max(ratios) < in_some_bands * std::max(median(ratios), 1.0) || quantile(ratios, 0.25) < 0.1)
            continue;
        if (knocks.empty() || knocks.back().end < frame) knocks.push_back({frame});
        knocks.back().end = std::min(frame + 2, size_of(levels));  // with what rings on
    }
    return knocks;
}

}  // namespace tvm
