#include "response/chirp_spectrogram.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "response/bands.hpp"

namespace tvm {
namespace {

std::vector<double> frame_levels_db(const Spectrogram& spectrogram) {
    std::vector<double> levels(spectrogram.frames());
    for (int frame = 0; frame < size_of(levels); ++frame) levels[frame] = power_to_db(sum(spectrogram.power[frame]));
    return levels;
}

void remove_ramp(Spectrogram& spectrogram) {
    constexpr double least_ramp_db = 3;
    auto levels = frame_levels_db(spectrogram);
    const auto& time = spectrogram.time_s;
    const auto line = fit_line(time, levels);
    for (int frame = 0; frame < size_of(levels); ++frame) levels[frame] -= line(time[frame]);
    // A few cycles of a tremolo also have a slope, but it is small beside their swing.
    const double rise_db = std::abs(line(time.back()) - line(time.front()));
    if (rise_db < least_ramp_db || rise_db < 3 * std::sqrt(variance(levels))) return;
    spectrogram.ramp_db_per_s = line.slope;
    for (int frame = 0; frame < size_of(levels); ++frame) {
        const float gain = as_float(1 / square(spectrogram.ramp_at(frame)));
        for (float& power : spectrogram.power[frame]) power *= gain;
    }
}

}  // namespace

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
    if (take.levels.empty()) remove_ramp(spectrogram);
    return spectrogram;
}

std::vector<FrameRange> find_silences(const Spectrogram& spectrogram) {
    constexpr double silent_db = 35;  // below the usual level
    constexpr double abrupt_db = 12;
    const auto levels = frame_levels_db(spectrogram);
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
