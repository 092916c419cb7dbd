#include "effects/extrema.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "lfo/shape_choice.hpp"
#include "predict/regression.hpp"
#include "track/ranked_extremum.hpp"

namespace tvm {
namespace {

bool moves(const Track& hz) { return quantile_of(hz, 0.9) > 1.03 * quantile_of(hz, 0.1); }

double widest_coverage(const std::vector<ExtremumTrack>& lines) {
    double widest = 0;
    for (const auto& line : lines) widest = std::max(widest, moves(line.folded) ? line.coverage : 0);
    return widest;
}

/// As a delay's are, where the probe is too dull to show the echo itself.
bool are_evenly_spaced(const FoldedExtrema& notches) {
    constexpr double unevenness = 0.22;  // twelve all-pass stages space their first three notches by 1.25 to 1
    int telling = 0;
    int even = 0;
    for (const auto& found : notches.in_groups) {
        if (found.size() < 3) continue;
        std::vector<double> spacings_hz;
        for (int i = 1; i < size_of(found); ++i)
            spacings_hz.push_back(std::exp(found[i].log_hz) - std::exp(found[i - 1].log_hz));
        const auto is_usual = [usual_hz = quantile(spacings_hz, 0.4)](double hz) {
            return std::abs(hz / usual_hz - 1) < unevenness;
        };
        ++telling;
        even += 4 * std::ranges::count_if(spacings_hz, is_usual) >= 3 * size_of(spacings_hz) ? 1 : 0;
    }
    return 3 * telling > size_of(notches.in_groups) && 2 * even > telling;
}

}  // namespace

std::vector<ExtremumTrack> moving_lines(Scene& scene, Feature feature) {
    constexpr double much_of_the_cycle = 0.4;
    if (!scene.rhythm) return {};
    const auto& [cycles, groups, notches] = scene.folded();
    if (!scene.hints.effect && are_evenly_spaced(notches)) return {};
    const auto& spectrogram = scene.frames.spectrogram;
    auto lines = track_extrema(spectrogram, groups, cycles,
                               feature == Feature::notch
                                   ? notches
                                   : find_folded_extrema(spectrogram, groups, cycles, scene.rhythm->rate_hz, feature));
    if (widest_coverage(lines) <= much_of_the_cycle) lines.clear();
    return lines;
}

std::vector<Track> ranked_lines(const Scene& scene, Feature feature) {
    auto lines = scene.moves_clearly() ? track_by_rank(scene.frames.spectrogram, feature) : std::vector<Track>{};
    if (std::ranges::none_of(lines, moves)) lines.clear();
    return lines;
}

const ExtremumTrack& clearest_line(const Scene& scene, const std::vector<ExtremumTrack>& lines) {
    const LfoFitOptions options{.natural_scale = Scale::log, .shape = scene.hints.shape};
    const double least_coverage = 0.92 * widest_coverage(lines);
    std::vector<double> misfits(lines.size(), std::numeric_limits<double>::infinity());
    parallel_for(size_of(lines), [&](int i) {
        const auto& line = lines[i];
        if (line.coverage < least_coverage || !moves(line.folded)) return;
        // Low notches are passed late and fall between coarse bins, so higher ones are given the benefit of the doubt.
        misfits[i] = (choose_shape(line.folded, scene.rhythm.value(), options).misfit + 1e-3) /
                     std::sqrt(quantile_of(line.folded, 0.1)) * (line.in_frames.empty() ? 10 : 1);
    });
    return lines[std::ranges::min_element(misfits) - misfits.begin()];
}

Motion filter_motion(const Scene& scene, Effect effect, Quantity quantity, Strand strand, double credit) {
    const auto predict = [](const Cells& cells, std::span<const Curve> curves) {
        return predict_by_frequency(cells, curves[0]);
    };
    return {.quantity = quantity,
            .strands = {std::move(strand)},
            .step_s = scene.frames.spectrogram.step_s,
            .responses = {{effect, credit, predict}}};
}

std::vector<Motion> motions_of_line(const Scene& scene, Effect effect, Quantity quantity, const ExtremumTrack& line,
                                    double credit) {
    constexpr double folded_credit = 0.88;  // its rate was fitted to all of the take
    std::vector<Motion> motions;
    if (!line.in_frames.empty())
        motions.push_back(filter_motion(scene, effect, quantity, {line.in_frames, scene.rhythm}, credit));
    motions.push_back(filter_motion(scene, effect, quantity, {line.folded, scene.rhythm}, folded_credit * credit));
    motions.back().is_folded = true;
    return motions;
}

}  // namespace tvm
