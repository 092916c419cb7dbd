#include "effects/wah/ringing.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "dsp/correlation.hpp"
#include "predict/regression.hpp"

namespace tvm {
namespace {

constexpr int steps_in_an_octave = 24;
constexpr int steps_below = 14;
constexpr int steps = 48;

/// The dry cells after a band-pass with a gain of 1 at its peak: a trapezoidal state-variable filter.
Grid<Complex> band_passed(Cells cells, const Curve& peak_hz, double q) {
    constexpr int samples_at_one_peak = 32;
    auto& source = cells.source;
    auto samples = *source.samples;
    const double start_s = cells.time_s[0] + source.from_s - source.origin[0] / source.rate_hz;
    double turn = 0;
    double scale = 0;
    double band_state = 0;
    double low_state = 0;
    for (int n = 0; n < size_of(samples); ++n) {
        if (n % samples_at_one_peak == 0) {
            turn = std::tan(pi * std::clamp(peak_hz(start_s + n / source.rate_hz) / source.rate_hz, 1e-3, 0.45));
            scale = 1 / (1 + turn * (turn + 1 / q));
        }
        const double band = scale * (band_state + turn * (samples[n] + 1e-20 - low_state));
        low_state += 2 * turn * band;
        band_state = 2 * band - band_state;
        samples[n] = as_float(band / q);
    }
    source.samples = std::make_shared<const std::vector<float>>(std::move(samples));
    return cells.amplified([](double) { return 1.0; });
}

/// Where the fixed filter that fits best has a peak that stands far above the rest.
std::optional<double> sharp_peak_hz(const Scene& scene) {
    constexpr double above_the_rest = 40;  // in power
    constexpr double highest_ringing_hz = 1500;
    const auto& cells = scene.frames.sample;
    std::vector<double> gains(cells.columns());
    for (int c = 0; c < cells.columns(); ++c) {
        double dry = 1e-30;
        for (int row = 0; row < cells.rows(); ++row) {
            gains[c] += std::norm(scene.judge.still()[row][c]);
            dry += std::norm(cells.dry[row][c]);
        }
        gains[c] /= dry;
    }
    const auto top = std::ranges::max_element(gains);
    const double hz = cells.hz[top - gains.begin()];
    return *top > above_the_rest * median(gains) && hz < highest_ringing_hz ? std::optional(hz) : std::nullopt;
}

struct Ringing {
    double q = 0;
    Track track;
    double fitted = 0;
};

Ringing follow_with(const Cells& cells, double middle_hz, double q) {
    const auto hz_at = [&](double step) { return middle_hz * std::exp2((step - steps_below) / steps_in_an_octave); };
    Grid<float> cross(cells.rows(), steps);
    Grid<float> power(cells.rows(), steps);
    parallel_for(steps, [&](int step) {
        const auto played = band_passed(
            cells, [&](double) { return hz_at(step); }, q);
        for (int row = 0; row < cells.rows(); ++row) {
            cross[row][step] = as_float(dot(cells.wet[row], played[row]));
            power[row][step] = as_float(energy(played[row]));
        }
    });
    // The gain, with its sign, starts from the filter at rest, and is fitted in turn with the path.
    const double unit = energy(cells.wet.all()) / cells.rows() + 1e-30;
    std::vector path(cells.rows(), steps_below);
    Grid<float> scores(cells.rows(), steps);
    Ringing ringing{q};
    for (int round = 0; round < 4; ++round) {
        double product = 0;
        double squares = 1e-30;
        for (int row = 0; row < cells.rows(); ++row) {
            product += cross[row][path[row]];
            squares += power[row][path[row]];
        }
        const double gain = product / squares;
        ringing.fitted = gain * product;
        std::ranges::transform(cross.all(), power.all(), scores.all().begin(),
                               [&](float c, float p) { return as_float(gain * (2 * c - gain * p) / unit); });
        path = best_path(scores, 1, 0.01F, 0.5F).columns;
    }
    for (int row = 0; row < cells.rows(); ++row) {
        const auto around = scores[row].subspan(std::clamp(path[row], 1, steps - 2) - 1, 3);
        ringing.track.push_back(
            {cells.time_s[row], as_float(hz_at(path[row] + vertex_offset(around[0], around[1], around[2])))});
    }
    return ringing;
}

}  // namespace

std::vector<Motion> track_ringing(Scene& scene, double credit) {
    const auto& frames = scene.frames;
    const auto middle_hz =
        frames.probe == ProbeKind::music && scene.moves_clearly() ? sharp_peak_hz(scene) : std::nullopt;
    if (!middle_hz) return {};
    std::vector<int> rows(frames.features.frames() / 2);
    for (int i = 0; i < size_of(rows); ++i) rows[i] = 2 * i;
    const auto cells = frames.cells(rows);
    auto best = follow_with(cells, *middle_hz, 6);
    if (auto sharper = follow_with(cells, *middle_hz, 12); sharper.fitted > best.fitted) best = std::move(sharper);
    const auto predict = [q = best.q](const Cells& at, std::span<const Curve> curves) {
        return predict_by_paths(at, std::array{band_passed(at, curves[0], q)});
    };
    return {{.quantity = Quantity::peak_hz,
             .strands = {{best.track}},
             .step_s = 2 * frames.features.step_s,
             .overlap = frames.features.overlap / 2,
             .is_matched = true,
             .responses = {{Effect::wah, credit, predict}}}};
}

}  // namespace tvm
