#include "track/phase_groups.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

/// From the differences between frames of nearly the same phase.
std::vector<float> noise_of_bands(const Spectrogram& spectrogram, const std::vector<int>& order) {
    const auto pairs = spread_indices(size_of(order) - 1, 63);
    std::vector<float> noise;
    std::vector<double> differences(pairs.size());
    for (int b = 0; b < size_of(spectrogram.bands); ++b) {
        for (int i = 0; i < size_of(pairs); ++i) {
            const int one = order[pairs[i]];
            const int other = order[pairs[i] + 1];
            const float weight = std::min(spectrogram.weight_at(one, b), spectrogram.weight_at(other, b));
            differences[i] =
                std::sqrt(weight) * (std::sqrt(spectrogram.power[one][b]) - std::sqrt(spectrogram.power[other][b]));
        }
        noise.push_back(as_float(robust_deviation(differences) / std::numbers::sqrt2));
    }
    return noise;
}

int group_count(const Spectrogram& spectrogram, const std::vector<int>& order, std::span<const float> noise) {
    constexpr double wanted_noise = 0.04;  // of the amplitude
    constexpr int music_groups = 32;
    if (!spectrogram.weight.empty()) return music_groups;
    std::vector<double> relative;
    for (int b = 0; b < size_of(noise); ++b) {
        double power = 1e-30;
        const auto some = spread_indices(size_of(order), 16);
        for (const int i : some) power += spectrogram.power[order[i]][b] / as_double(some.size());
        relative.push_back(square(noise[b]) / power);
    }
    const double frames_needed = std::max(1.0, median(relative) / square(wanted_noise));
    return std::clamp(static_cast<int>(size_of(order) / frames_needed), 20, 96);
}

/// Notes leave holes between their partials, which the neighbouring bands fill.
void blend_bands(Grid<float>& grid) {
    for (int row = 0; row < grid.rows(); ++row) {
        const auto values = grid[row];
        const std::vector<float> plain(values.begin(), values.end());
        for (int b = 0; b < size_of(plain); ++b) {
            const int reach = std::min(b / 8, 3);
            values[b] = 0;
            for (int near = b - reach; near <= std::min(b + reach, size_of(plain) - 1); ++near) {
                values[b] += plain[near] * (1 - as_float(std::abs(near - b)) / as_float(reach + 1));
            }
        }
    }
}

}  // namespace

PhaseGroups group_by_phase(const Spectrogram& spectrogram, std::span<const double> cycles) {
    const bool is_music = !spectrogram.weight.empty();
    auto order = spread_indices(spectrogram.frames(), is_music ? spectrogram.frames() : 2048);
    std::vector<double> phase(cycles.size());
    for (const int frame : order) phase[frame] = wrap(cycles[frame]);
    std::ranges::sort(order, {}, [&](int frame) { return std::pair(phase[frame], frame); });

    PhaseGroups groups{.frame_noise = noise_of_bands(spectrogram, order)};
    const int count = group_count(spectrogram, order, groups.frame_noise);
    std::vector<std::vector<int>> members;
    for (int previous = -1; const int frame : order) {
        const int group = static_cast<int>(phase[frame] * count);
        if (group != previous) members.emplace_back();
        members.back().push_back(frame);
        previous = group;
    }
    const int bands = size_of(spectrogram.bands);
    groups.power = groups.noise = Grid<float>(size_of(members), bands);
    Grid<float> weight(size_of(members), bands, 1e-12F);
    for (int group = 0; group < size_of(members); ++group) {
        double centre = 0;
        for (const int frame : members[group]) {
            centre += phase[frame] / size_of(members[group]);
            for (int b = 0; b < bands; ++b) {
                groups.power[group][b] += spectrogram.weight_at(frame, b) * spectrogram.power[frame][b];
                weight[group][b] += spectrogram.weight_at(frame, b);
            }
        }
        groups.cycles.push_back(centre);
    }
    if (is_music) {
        blend_bands(groups.power);
        blend_bands(weight);
    }
    for (int group = 0; group < size_of(members); ++group) {
        for (int b = 0; b < bands; ++b) {
            groups.power[group][b] /= weight[group][b];
            groups.noise[group][b] = groups.frame_noise[b] * std::sqrt((is_music ? 4.0F : 1.0F) / weight[group][b]);
        }
    }
    return groups;
}

std::optional<int> group_after_jump(const PhaseGroups& groups) {
    constexpr double times_usual = 4;
    const int count = groups.power.rows();
    std::vector<double> change(count);
    for (int group = 0; group < count; ++group) {
        const auto before = groups.power[wrap_index(group - 1, count)];
        for (int b = 0; b < size_of(before); ++b)
            change[group] += square(std::sqrt(groups.power[group][b]) - std::sqrt(before[b]));
    }
    const auto largest = std::ranges::max_element(change);
    if (!(*largest > times_usual * quantile(change, 0.8))) return std::nullopt;
    return static_cast<int>(largest - change.begin());
}

}  // namespace tvm
