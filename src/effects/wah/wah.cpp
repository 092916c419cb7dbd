// A resonant filter whose peak moves.
#include <algorithm>

#include "core/statistics.hpp"
#include "effects/extrema.hpp"
#include "effects/kernel_match.hpp"
#include "effects/wah/ringing.hpp"

namespace tvm {
namespace {

// The hills between a phaser's notches move too, so a peak outranks a notch only where the filter is plain to see.
constexpr double filter_credit = 0.91;
constexpr double peak_credit = 0.84;
constexpr double ranked_peak_credit = 0.83;
constexpr double resonator_credit = 0.885;  // a phaser's circuit can be a band-pass too, with a dry path to help

/// Whether in most of the cycle the treble lies far below the highest hill, and no notch parts that from a twin.
bool falls_off_like_a_filter(const Scene::Folded& folded, const std::vector<Band>& bands) {
    constexpr double least_fall_db = 12;
    constexpr double twin_db = 5;
    int falling = 0;
    for (int group = 0; group < folded.groups.power.rows(); ++group) {
        const auto power = folded.groups.power[group];
        const auto top = std::ranges::max_element(power);
        const auto above = std::span(top, power.end());
        const auto treble = above.last((above.size() + 2) / 3);
        const auto parts_twins = [&](const Extremum& notch) {
            const auto below =
                std::ranges::lower_bound(bands, std::exp(notch.log_hz), {}, &Band::frequency_hz) - bands.begin();
            return std::abs(power_to_db(peak_of(power.first(below)) / (peak_of(power.subspan(below)) + 1e-30))) <
                   twin_db;
        };
        const bool falls = power_to_db(*top / (sum(treble) / size_of(treble) + 1e-30)) > least_fall_db;
        falling += falls && std::ranges::none_of(folded.notches.in_groups[group], parts_twins) ? 1 : 0;
    }
    return 2 * falling > folded.groups.power.rows();
}

bool is_a_resonance(const Track& peak) {
    constexpr float least_height_db = 6;
    const auto is_high = [](const TrackPoint& point) { return point.depth_db > least_height_db; };
    return 2 * std::ranges::count_if(peak, is_high) > size_of(peak);
}

std::vector<Motion> track_peak(Scene& scene, double credit) {
    const auto lines = moving_lines(scene, Feature::peak);
    if (lines.empty()) return {};
    const auto& line = clearest_line(scene, lines);
    // Strong feedback gives a phaser sharp peaks too, but several.
    const auto peaks =
        std::ranges::count_if(lines, [&](const auto& other) { return other.coverage > 0.7 * line.coverage; });
    if (credit < filter_credit && !scene.hints.effect && (peaks > 1 || !is_a_resonance(line.folded))) return {};
    return motions_of_line(scene, Effect::wah, Quantity::peak_hz, line, credit);
}

bool is_a_filter(Scene& scene) {
    return scene.rhythm && falls_off_like_a_filter(scene.folded(), scene.frames.spectrogram.bands);
}

std::vector<Motion> track_filter(Scene& scene) {
    return is_a_filter(scene) ? track_peak(scene, filter_credit) : std::vector<Motion>{};
}

std::vector<Motion> track_resonance(Scene& scene) {
    return is_a_filter(scene) ? std::vector<Motion>{} : track_peak(scene, peak_credit);
}

std::vector<Motion> track_only_peak(Scene& scene) {
    auto tracks = ranked_lines(scene, Feature::peak);
    if (tracks.size() != 1 || !is_a_resonance(tracks[0])) return {};
    return {filter_motion(scene, Effect::wah, Quantity::peak_hz, {std::move(tracks[0])}, ranked_peak_credit)};
}

/// Second-order band-passes and low-passes.
std::vector<Motion> track_resonator(Scene& scene) {
    if (!scene.moves_clearly()) return {};
    KernelFamily family{.values = semitones(120, 8000), .band_octaves = 1.0 / 12, .has_dry_path = false};
    for (const float q : {1.0F, 2.0F, 4.0F, 8.0F}) {
        for (const bool passes_bass : {false, true}) {
            family.variants.emplace_back([=](float hz, float peak_hz) {
                const float x = hz / peak_hz;
                const Complex poles(1 - x * x, x / q);
                return conjugate_times(poles, passes_bass ? Complex(1) : Complex(0, x)) / std::norm(poles);
            });
        }
    }
    return {motion_of(match_kernels(scene.frames, family), Effect::wah, Quantity::peak_hz, 1, resonator_credit)};
}

}  // namespace

std::vector<Tracker> wah_trackers() {
    return {{{Effect::wah}, filter_credit, track_filter},
            {{Effect::wah}, peak_credit, track_resonance},
            {{Effect::wah}, ranked_peak_credit, track_only_peak},
            {{Effect::wah}, resonator_credit, track_resonator},
            {{Effect::wah}, circuit_credit, [](Scene& scene) { return track_ringing(scene, circuit_credit); }}};
}

}  // namespace tvm
