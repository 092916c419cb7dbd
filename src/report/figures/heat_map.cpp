#include "report/figures/heat_map.hpp"

#include <algorithm>

#include "core/statistics.hpp"

namespace tvm {
namespace {

constexpr int columns = 372;  // one a point
constexpr int rows = 315;
constexpr double lowest_hz = 20;
constexpr double least_weight = 0.02;     // of a fully excited frame: below it, a cell is noise
constexpr double least_range_db = 12;     // a flat response should look flat
constexpr double most_range_db = 50;      // deeper notches would leave few colours for the rest
constexpr double finest_fold = 1.0 / 90;  // in cycles

/// How many columns to either side a frame counts, falling linearly. That interpolates between frames that are far
/// apart, and averages those that are close.
double reach_of(const Spectrogram& spectrogram, const Timeline& timeline) {
    const auto& axis = timeline.axis();
    if (!timeline.is_folded()) return std::max(1.0, columns * spectrogram.step_s / (axis.high - axis.low));

    // Frames may fall on few phases, as when a cycle holds a whole number of them.
    std::vector<double> places;
    for (const double time_s : spectrogram.time_s) places.push_back(axis.fraction_of(timeline.place_of(time_s)));
    std::ranges::sort(places);
    double widest_gap = 1 + places.front() - places.back();
    for (int i = 1; i < size_of(places); ++i) widest_gap = std::max(widest_gap, places[i] - places[i - 1]);
    return columns * std::max(finest_fold, widest_gap);
}

/// The level of one band in each column, or NaN.
std::vector<double> band_levels(const Spectrogram& spectrogram, int band, const Timeline& timeline, double reach) {
    std::vector<double> levels(columns);
    std::vector<double> weights(columns);
    for (int frame = 0; frame < spectrogram.frames(); ++frame) {
        const double time_s = spectrogram.time_s[frame] + spectrogram.bands[band].passing_s;
        const double centre = columns * timeline.axis().fraction_of(timeline.place_of(time_s)) - 0.5;
        if (centre < -reach || centre > columns + reach) continue;
        const double level_db = power_to_db(spectrogram.power[frame][band]);
        for (int i = static_cast<int>(std::ceil(centre - reach)); i <= centre + reach; ++i) {
            const int column = timeline.is_folded() ? wrap_index(i, columns) : i;
            if (column < 0 || column >= columns) continue;
            const double weight = spectrogram.weight_at(frame, band) * (1 - std::abs(i - centre) / reach);
            levels[column] += weight * level_db;
            weights[column] += weight;
        }
    }
    for (int i = 0; i < columns; ++i) levels[i] = weights[i] > least_weight ? levels[i] / weights[i] : std::nan("");
    return levels;
}

Axis level_axis(std::span<const double> levels_db) {
    std::vector<double> known;
    std::ranges::copy_if(levels_db, std::back_inserter(known), [](double level) { return std::isfinite(level); });
    const double high = std::ceil(quantile(known, 0.998));
    const double range = high - std::floor(quantile(known, 0.005));
    const double spare = std::max(0.0, least_range_db - range) / 2;
    return {"Magnitude (dB)", high - std::min(range, most_range_db) - spare, high + spare};
}

}  // namespace

HeatMap heat_map(const Spectrogram& spectrogram, const Timeline& timeline) {
    const double reach = reach_of(spectrogram, timeline);
    std::vector<double> band_hz;
    std::vector<std::vector<double>> by_band;
    for (int band = 0; band < size_of(spectrogram.bands); ++band) {
        band_hz.push_back(spectrogram.bands[band].frequency_hz);
        by_band.push_back(band_levels(spectrogram, band, timeline, reach));
    }

    const double low_hz = std::min(std::max(band_hz.front(), lowest_hz), band_hz.back() / 1.01);
    HeatMap map{.pixels = {rows, columns}, .frequency = {"Frequency (Hz)", low_hz, band_hz.back(), true}};
    Grid<double> levels_db(rows, columns);
    for (int row = 0; row < rows; ++row) {
        const double hz = map.frequency.value_at(1 - (row + 0.5) / rows);
        const auto above = std::upper_bound(band_hz.begin() + 1, band_hz.end() - 1, hz) - band_hz.begin();
        const double part = std::clamp((hz - band_hz[above - 1]) / (band_hz[above] - band_hz[above - 1]), 0.0, 1.0);
        for (int column = 0; column < columns; ++column) {
            const double between = (1 - part) * by_band[above - 1][column] + part * by_band[above][column];
            levels_db[row][column] = std::isnan(between) ? by_band[part < 0.5 ? above - 1 : above][column] : between;
        }
    }

    map.level = level_axis(levels_db.all());
    map.has_gaps = std::ranges::any_of(levels_db.all(), [](double level) { return std::isnan(level); });
    std::ranges::transform(levels_db.all(), map.pixels.all().begin(), [&](double level) {
        constexpr double shades = 128;  // finer steps cannot be seen, and compress worse
        return std::isnan(level) ? colours::no_data
                                 : viridis(std::round(shades * map.level.fraction_of(level)) / shades);
    });
    return map;
}

}  // namespace tvm
