#include "response/level_ramp.hpp"

#include <optional>

#include "core/statistics.hpp"

namespace tvm {
namespace {

/// In dB per second. A few cycles of a tremolo also have a slope, but it is small beside their swing.
std::optional<double> steady_slope(const std::vector<double>& time_s, std::vector<double> levels_db,
                                   double times_swing) {
    constexpr double least_rise_db = 3;
    const auto line = fit_line(time_s, levels_db);
    for (int i = 0; i < size_of(levels_db); ++i) levels_db[i] -= line(time_s[i]);
    const double rise_db = std::abs(line(time_s.back()) - line(time_s.front()));
    return rise_db > std::max(least_rise_db, times_swing * std::sqrt(variance(levels_db))) ? std::optional(line.slope)
                                                                                           : std::nullopt;
}

/// The same for the tops of a deep tremolo, whose swing is larger than any ramp.
std::optional<double> slope_of_tops(const std::vector<double>& time_s, const std::vector<double>& levels_db) {
    constexpr int blocks = 4;
    if (size_of(time_s) < 8 * blocks) return std::nullopt;
    std::vector<double> top_time_s;
    std::vector<double> top_db;
    for (int block = 0; block < blocks; ++block) {
        const auto top = std::max_element(levels_db.begin() + block * size_of(time_s) / blocks,
                                          levels_db.begin() + (block + 1) * size_of(time_s) / blocks);
        top_time_s.push_back(time_s[top - levels_db.begin()]);
        top_db.push_back(*top);
    }
    return steady_slope(top_time_s, top_db, 40);
}

}  // namespace

std::vector<double> find_level_ramp(const Spectrogram& spectrogram) {
    const auto& time_s = spectrogram.time_s;
    const auto levels_db = spectrogram.levels_db();
    auto slope = steady_slope(time_s, levels_db, 3);
    if (!slope) slope = slope_of_tops(time_s, levels_db);
    std::vector<double> levels;
    for (int frame = 0; slope && frame < size_of(time_s); ++frame)
        levels.push_back(db_to_amplitude(*slope * (time_s[frame] - time_s[time_s.size() / 2])));
    return levels;
}

}  // namespace tvm
