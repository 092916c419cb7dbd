#include "lfo/series.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"

namespace tvm {
namespace {

std::vector<double> feature_means(const Series& series) {
    std::vector<double> sums(series.features());
    std::vector<double> weights(series.features(), 1e-30);
    for (int frame = 0; frame < series.frames(); ++frame) {
        for (int f = 0; f < series.features(); ++f) {
            sums[f] += series.weight[frame][f] * series.value[frame][f];
            weights[f] += series.weight[frame][f];
        }
    }
    for (int f = 0; f < series.features(); ++f) sums[f] /= weights[f];
    return sums;
}

void standardise(Series& series, std::span<const double> means, std::span<const double> units) {
    for (int frame = 0; frame < series.frames(); ++frame) {
        for (int f = 0; f < series.features(); ++f)
            series.value[frame][f] = as_float((series.value[frame][f] - means[f]) / units[f]);
    }
}

/// The least mean square difference between frames up to a dozen apart: some such distance is short beside a slow
/// cycle, or near a whole number of fast ones.
std::vector<double> noise_of_features(const Series& series) {
    constexpr int distances = 12;
    std::vector<double> noise(series.features(), 1.0);
    const auto frames = spread_indices(series.frames() - distances * series.overlap, 256);
    for (int distance = series.overlap; distance <= distances * series.overlap && !frames.empty();
         distance += series.overlap) {
        std::vector<float> squares(noise.size());
        std::vector<float> weights(noise.size(), 1e-20F);
        for (const int frame : frames) {
            for (int f = 0; f < series.features(); ++f) {
                const float weight = std::min(series.weight[frame][f], series.weight[frame + distance][f]);
                squares[f] += weight * square(series.value[frame][f] - series.value[frame + distance][f]);
                weights[f] += weight;
            }
        }
        for (int f = 0; f < series.features(); ++f) noise[f] = std::min(noise[f], squares[f] / (2.0 * weights[f]));
    }
    return noise;
}

void favour_quiet_features(Series& series) {
    constexpr double negligible = 3e-4;
    const auto noise = noise_of_features(series);
    const double usual = std::max(quantile(noise, 0.3), negligible);
    std::vector<float> trust;
    trust.reserve(noise.size());
    for (const double own : noise) trust.push_back(as_float(std::min(1.0, 2 * usual / (usual + own))));
    for (int frame = 0; frame < series.frames(); ++frame) {
        for (int f = 0; f < series.features(); ++f) series.weight[frame][f] *= trust[f];
    }
}

/// Where each feature's bands begin, and where the last ends. Above 15 kHz lossy coders come and go.
std::vector<int> group_bands(const std::vector<Band>& bands) {
    constexpr double quarter_octave = 1.189;
    constexpr double highest_hz = 15'000;
    std::vector<int> edges{0};
    int end = 1;
    for (; end < size_of(bands) && bands[end].frequency_hz < highest_hz; ++end) {
        if (bands[end].frequency_hz >= quarter_octave * bands[edges.back()].frequency_hz) edges.push_back(end);
    }
    edges.push_back(end);
    return edges;
}

}  // namespace

void centre(Series& series) { standardise(series, feature_means(series), std::vector(series.features(), 1.0)); }

Series series_of(const Spectrogram& spectrogram, int overlap) {
    const auto edges = group_bands(spectrogram.bands);
    const int features = size_of(edges) - 1;
    Series series{spectrogram.time_s,
                  spectrogram.step_s,
                  Grid<float>(spectrogram.frames(), features),
                  Grid<float>(spectrogram.frames(), features),
                  {},
                  overlap};
    for (int f = 0; f < features; ++f)
        series.passing_s.push_back(spectrogram.bands[(edges[f] + edges[f + 1]) / 2].passing_s);
    parallel_chunks(series.frames(), 512, [&](int first, int end) {
        for (int frame = first; frame < end; ++frame) {
            const auto power = spectrogram.power[frame];
            for (int f = 0; f < features; ++f) {
                float total = 0;
                float weight = 1e-20F;
                for (int b = edges[f]; b < edges[f + 1]; ++b) {
                    total += spectrogram.weight_at(frame, b) * power[b];
                    weight += spectrogram.weight_at(frame, b);
                }
                series.value[frame][f] = std::sqrt(total / weight);
                series.weight[frame][f] = weight / as_float(edges[f + 1] - edges[f]);
            }
        }
    });
    // A band that the pedal all but removes would otherwise count as much as any, with nothing but noise in it.
    constexpr double least_gain = 0.2;
    const auto means = feature_means(series);
    auto units = means;
    const double usual = quantile(means, 0.75);
    for (double& unit : units) unit = std::max(unit, least_gain * usual) + 1e-30;
    standardise(series, means, units);
    favour_quiet_features(series);
    return series;
}

Series series_of(const Track& track, double step_s, int overlap) {
    std::vector<double> values;
    for (const auto& point : track) values.push_back(point.value);
    const double low = quantile(values, 0.05);
    const double high = quantile(values, 0.95);
    const double spread = high - low + 1e-12;
    Series series{{}, step_s, Grid<float>(size_of(track), 1), Grid<float>(size_of(track), 1, 1.0F), {0.0}, overlap};
    for (int i = 0; i < size_of(track); ++i) {
        series.time_s.push_back(track[i].time_s);
        series.value[i][0] = as_float(std::clamp((values[i] - low) / spread, -0.2, 1.2));
    }
    centre(series);
    return series;
}

Series part_of(const Series& series, int first, int end, int merged) {
    const int frames = (end - first) / merged;
    Series part{{},
                series.step_s * merged,
                Grid<float>(frames, series.features()),
                Grid<float>(frames, series.features(), 1e-20F),
                series.passing_s,
                (series.overlap + merged - 1) / merged};
    for (int frame = 0; frame < frames; ++frame) {
        const int from = first + frame * merged;
        part.time_s.push_back(mean(std::span(series.time_s).subspan(from, merged)));
        for (int i = from; i < from + merged; ++i) {
            for (int f = 0; f < series.features(); ++f) {
                part.value[frame][f] += series.weight[i][f] * series.value[i][f];
                part.weight[frame][f] += series.weight[i][f];
            }
        }
        for (int f = 0; f < series.features(); ++f) part.value[frame][f] /= part.weight[frame][f];
    }
    centre(part);
    return part;
}

}  // namespace tvm
