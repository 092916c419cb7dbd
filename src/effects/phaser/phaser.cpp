// All-pass stages beside a dry path: notches that move together, and are not evenly spaced.
#include <algorithm>

#include "core/statistics.hpp"
#include "effects/extrema.hpp"
#include "effects/kernel_match.hpp"
#include "lfo/shape_choice.hpp"

namespace tvm {
namespace {

constexpr double notch_credit = 0.9;
constexpr double ranked_notch_credit = 0.87;

/// Across a square wave's jump, a notch can be linked to its neighbour, and then seems to go against all the others.
bool goes_against_the_rest(const Track& line, const FoldedExtrema& notches) {
    std::vector<double> own_hz;
    std::vector<double> log_hz;
    for (int group = 0; group < size_of(notches.in_groups); ++group) {
        for (const auto& notch : notches.in_groups[group]) {
            own_hz.push_back(value_at(line, notches.time_s[group] + notch.passing_s));
            log_hz.push_back(notch.log_hz);
        }
    }
    return fit_line(own_hz, log_hz).slope < 0;
}

std::vector<Motion> track_notches(Scene& scene) {
    const auto lines = moving_lines(scene, Feature::notch);
    if (lines.empty()) return {};
    const auto& swept = clearest_line(scene, lines);
    if (goes_against_the_rest(swept.folded, scene.folded().notches) &&
        choose_shape(swept.folded, *scene.rhythm, {.natural_scale = Scale::log}).shape == Shape::square)
        return {};
    auto motions = motions_of_line(scene, Effect::phaser, Quantity::notch_hz, swept, notch_credit);
    for (auto& motion : motions) {
        for (const auto& line : lines)
            motion.notches.push_back(motion.is_folded || line.in_frames.empty() ? line.folded : line.in_frames);
    }
    return motions;
}

std::vector<Motion> track_ranked_notches(Scene& scene) {
    auto tracks = ranked_lines(scene, Feature::notch);
    if (tracks.empty()) return {};
    // The lowest notches fall between coarse bins, and the highest may leave the band.
    auto motion =
        filter_motion(scene, Effect::phaser, Quantity::notch_hz, {tracks[tracks.size() / 2]}, ranked_notch_credit);
    motion.notches = std::move(tracks);
    return {std::move(motion)};
}

/// Like first-order stages, or second-order sections at rising frequencies, in a loop.
struct Chain {
    int stages = 0;
    int sections = 0;
    float feedback = 0;

    Complex open_loop(float x) const {
        constexpr float spread = 1.6F;
        const auto all_pass = [](Complex poles) {
            return times(std::conj(poles), std::conj(poles)) / std::norm(poles);
        };
        const Complex stage = all_pass({1, x});
        Complex chain = 1;
        for (int done = 0; done < stages; ++done) chain = times(chain, stage);
        for (int done = 0; done < sections; ++done, x /= spread) chain = times(chain, all_pass({1 - x * x, x / 1.5F}));
        return chain;
    }

    Complex operator()(float hz, float break_hz) const { return in_a_loop(open_loop(hz / break_hz), feedback); }

    /// A notch lies wherever the chain opposes the dry path. Two stages that are subtracted have none, only a peak.
    std::vector<double> notch_ratios(double wet_sign) const {
        constexpr float step = 1.002F;
        std::vector<double> ratios;
        for (int i = -2000; i < 2000; ++i) {
            const float x = std::pow(step, as_float(i));
            const Complex here = open_loop(x);
            if (wet_sign * here.real() < 0 && here.imag() * open_loop(step * x).imag() <= 0 &&
                (ratios.empty() || x > 1.01 * ratios.back()))
                ratios.push_back(x);
        }
        return ratios;
    }
};

std::vector<Motion> track_all_passes(Scene& scene) {
    if (!scene.moves_clearly()) return {};
    std::vector<Chain> chains;
    for (const float feedback : {0.0F, 0.55F, -0.55F}) {
        for (const int stages : {2, 3, 4, 5, 6, 8, 10, 12}) chains.push_back({stages, 0, feedback});
        for (const int sections : {1, 2, 4}) chains.push_back({0, sections, feedback});
    }
    auto match = match_kernels(scene.frames, {{chains.begin(), chains.end()}, semitones(60, 16'000), 1.0 / 12});
    if (match.track.points.empty()) return {};

    const auto ratios = chains[match.variant].notch_ratios(match.wet_sign);
    const double ratio = ratios.empty() ? 1 : ratios[ratios.size() / 2];
    auto motion = motion_of(std::move(match), Effect::phaser, Quantity::notch_hz, ratio, circuit_credit);
    for (const double notch_ratio : ratios) {
        auto& notch = motion.notches.emplace_back(motion.strands[0].track);
        for (auto& point : notch) point.value *= as_float(notch_ratio / ratio);
    }
    return {std::move(motion)};
}

}  // namespace

std::vector<Tracker> phaser_trackers() {
    return {{{Effect::phaser}, notch_credit, track_notches},
            {{Effect::phaser}, ranked_notch_credit, track_ranked_notches},
            {{Effect::phaser}, circuit_credit, track_all_passes}};
}

}  // namespace tvm
