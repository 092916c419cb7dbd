#include "dataset/phase_bridge.hpp"

#include <algorithm>
#include <numeric>

#include "core/statistics.hpp"
#include "dsp/least_squares.hpp"
#include "lfo/fold.hpp"
#include "response/music_spectrogram.hpp"
#include "track/gain_track.hpp"
#include "track/music_delay.hpp"

namespace tvm {
namespace {

Series what_moves(const MusicTake& music, Effect effect) {
    if (effect == Effect::tremolo) return series_of(track_gain(music));
    constexpr int least_points = 100;
    const auto delays = sweeps_a_delay(effect) ? track_delay(at_work_rate(music)) : std::vector<DelayTrack>{};
    if (!delays.empty() && size_of(delays[0].strongest.points) > least_points) return series_of(delays[0].strongest);
    return series_of(music_spectrogram(music), music_overlap);
}

struct Sample {
    double time_s;
    double offset_cycles;
    double weight;
};

/// The phase of each block beyond `cycles`, weighted by the blocks' own scatter where that exceeds the noise.
std::vector<Sample> block_offsets(const Series& series, const Fold& cycle, std::span<const double> cycles, int blocks) {
    std::vector<Sample> samples;
    for (int block = 0; block < blocks; ++block) {
        const int first = block * series.frames() / blocks;
        const int count = (block + 1) * series.frames() / blocks - first;
        const auto match = match_phase(series, cycle, first, cycles.subspan(first, count));
        samples.push_back({mean(std::span(series.time_s).subspan(first, count)), match.offset_cycles,
                           match.information / series.overlap + 1e-9});
    }
    double roughness = 0;
    for (int i = 2; i < blocks; ++i) {
        roughness +=
            square(samples[i].offset_cycles - 2 * samples[i - 1].offset_cycles + samples[i - 2].offset_cycles) /
            (1 / samples[i].weight + 4 / samples[i - 1].weight + 1 / samples[i - 2].weight) / (blocks - 2);
    }
    for (auto& sample : samples) sample.weight /= std::max(1.0, roughness);
    return samples;
}

}  // namespace

PhaseBridge::PhaseBridge(const Anchor& from, const Anchor& to) : from_(from), to_(to) {
    const double span_s = to.time_s - from.time_s;
    const double steady = from.cycles + span_s * (from.rate_hz + to.rate_hz) / 2;
    closure_ = wrap_centred(to.cycles - steady);
    to_.cycles = steady + closure_;
    anchor_error_ = std::max(from.error_cycles, to.error_cycles);
    // An LFO that differs this much at the ends may stray about as much between them.
    constexpr double least_bend_cycles = 0.5 / 360;
    bend_error_ = std::hypot(closure_ / 2, span_s * (to.rate_hz - from.rate_hz) / 8, least_bend_cycles);
}

std::array<double, PhaseBridge::bend_count> PhaseBridge::bends_at(double time_s) const {
    const double u = std::clamp((time_s - from_.time_s) / (to_.time_s - from_.time_s), 0.0, 1.0);
    const double bubble = square(4 * u * (1 - u));
    const double x = 2 * u - 1;
    return {bubble, 2 * x * bubble, 3 * x * x * bubble};
}

double PhaseBridge::cycles_at(double time_s) const {
    const double span_s = to_.time_s - from_.time_s;
    const double u = (time_s - from_.time_s) / span_s;
    const double cubic = from_.cycles + (to_.cycles - from_.cycles) * u * u * (3 - 2 * u) +
                         span_s * u * (1 - u) * (from_.rate_hz * (1 - u) - to_.rate_hz * u);
    const auto bends = bends_at(time_s);
    return std::inner_product(bends.begin(), bends.end(), bends_.begin(), cubic);
}

bool PhaseBridge::refine(const MusicTake& music, Effect effect) {
    constexpr double least_explained = 0.15;
    constexpr int least_blocks = 4;
    constexpr int least_frames = 32;
    const auto series = what_moves(music, effect);
    const int blocks =
        std::min({static_cast<int>(series.span_s() * from_.rate_hz), series.frames() / least_frames, 12});
    if (blocks < least_blocks) return false;

    const double prior = bend_error_;
    for (int round = 0; round < 2; ++round) {
        auto cycles = series.time_s;
        for (double& time : cycles) time = cycles_at(time);
        const auto cycle = fold(series, cycles, series.features() == 1 ? 48 : 24);
        if (cycle.share_explained() < least_explained) return false;
        const auto samples = block_offsets(series, cycle, cycles, blocks);

        // The last unknown is the offset of the music's own cycle.
        NormalEquations equations(bend_count + 1);
        const auto row_at = [&](double time_s, double constant) {
            const auto bends = bends_at(time_s);
            return std::array{bends[0], bends[1], bends[2], constant};
        };
        for (const auto& sample : samples) equations.add(row_at(sample.time_s, 1), sample.offset_cycles, sample.weight);
        for (int i = 0; i < bend_count; ++i) {
            equations.gram[i][i] += 1 / square(prior);
            equations.gradient[i] -= bends_[i] / square(prior);
        }
        const auto step = solve(equations.gram, equations.gradient);
        for (int i = 0; i < bend_count; ++i) bends_[i] += step[i];

        // What is left: the bends' uncertainty, and what the music shows beyond them and beyond its noise.
        double uncertainty = 0;
        double unexplained = 0;
        double weights = 0;
        for (const auto& sample : samples) {
            const auto bend = row_at(sample.time_s, 0);
            uncertainty = std::max(
                uncertainty, std::inner_product(bend.begin(), bend.end(), solve(equations.gram, bend).begin(), 0.0));
            const double fitted = std::inner_product(bend.begin(), bend.end(), step.begin(), step.back());
            unexplained += sample.weight * square(sample.offset_cycles - fitted) - 1;
            weights += sample.weight;
        }

        bend_error_ = std::sqrt(uncertainty + std::max(unexplained, 0.0) / weights);
    }
    return true;
}

}  // namespace tvm
