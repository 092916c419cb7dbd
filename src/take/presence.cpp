#include "take/presence.hpp"

#include <algorithm>
#include <optional>

#include "core/statistics.hpp"

namespace tvm {
namespace {

/// The best match that noise reaches with the chirp.
double chance_match(int size) { return 4.5 / std::sqrt(size); }

std::vector<int> likely_windows(const std::vector<Sighting>& sightings, Role role, int size) {
    double loudest = 0;
    for (const auto& sighting : sightings) loudest = std::max(loudest, sighting.level);
    std::vector<double> matches;
    for (const auto& sighting : sightings) {
        if (sighting.level > 0.1 * loudest) matches.push_back(sighting.match);
    }
    const double typical = quantile(matches, 0.9);
    const double chance = std::min(chance_match(size), 0.7 * typical);
    const double least_match = role == Role::dry ? 0.75 * typical : std::max(0.3 * typical, chance);
    // A wah leaves too little of the chirp to be recognised, but there is still more energy than in the silences.
    constexpr double recognisable = 0.3;
    const bool goes_by_energy = role == Role::wet && typical < recognisable;
    std::vector<double> energies;
    for (int k = 1; k + 1 < size_of(sightings); ++k) energies.push_back(sightings[k].energy);
    const double least_energy = std::lerp(quantile(energies, 0.02), quantile(energies, 0.8), 0.3);
    std::vector<int> windows;
    for (int k = 0; k < size_of(sightings); ++k) {
        const auto& sighting = sightings[k];
        if (goes_by_energy ? sighting.energy > least_energy
                           : sighting.match > least_match && sighting.level > 3e-4 * loudest)
            windows.push_back(k);
    }
    return windows;
}

/// Going in from one end of the file, the last step up in energy that has nothing like a chirp before it.
std::optional<int> end_of_silence(const std::vector<Sighting>& sightings, int inward, int size) {
    constexpr double step_up = 4;
    const int count = size_of(sightings);
    const auto index = [&](int steps) { return inward > 0 ? steps : count - 1 - steps; };
    std::optional<int> edge;
    double loudest = 0;
    // The outermost windows hang over the file's end.
    for (int steps = 2; steps + 2 < count; ++steps) {
        const auto& outer = sightings[index(steps - 1)];
        if (steps > 2 && outer.match > 2 * chance_match(size)) break;
        loudest = std::max(loudest, outer.energy);
        if (steps > 3 &&
            std::min(sightings[index(steps)].energy, sightings[index(steps + 1)].energy) > step_up * loudest)
            edge = index(steps);
    }
    return edge;
}

/// Moves the last of `windows`, which run away from `inward`, to `edge`. It moves outwards only over likely chirps,
/// since digital silence steps up to noise too.
void end_at(std::vector<int>& windows, int edge, int inward, const std::vector<Sighting>& sightings, int size) {
    while (!windows.empty() && (windows.back() - edge) * inward < 0) windows.pop_back();
    if (windows.empty()) return;
    std::vector<int> beyond;
    std::vector<double> matches;
    for (int k = windows.back() - inward; (k - edge) * inward >= 0; k -= inward) {
        beyond.push_back(k);
        matches.push_back(sightings[k].match);
    }
    if (median(matches) > chance_match(size)) windows.insert(windows.end(), beyond.begin(), beyond.end());
}

}  // namespace

std::vector<int> windows_with_chirps(const std::vector<Sighting>& sightings, Role role, int size) {
    auto windows = likely_windows(sightings, role, size);
    for (const int inward : {-1, 1}) {
        if (const auto edge = role == Role::wet ? end_of_silence(sightings, inward, size) : std::nullopt)
            end_at(windows, *edge, inward, sightings, size);
        // Drop strays, and windows that hold only the ringing of their neighbour.
        const auto is_stray = [&] {
            const int last = windows.back();
            return std::abs(last - windows[windows.size() - 3]) > 3 ||
                   sightings[last].level < 0.15 * sightings[windows[windows.size() - 2]].level;
        };
        while (size_of(windows) >= 3 && is_stray()) windows.pop_back();
        std::ranges::reverse(windows);
    }
    return windows;
}

}  // namespace tvm
