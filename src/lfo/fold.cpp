#include "lfo/fold.hpp"

#include <numeric>

#include "core/numbers.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

struct Place {
    int before;
    int after;
    float fraction;
};

Place place_of(double cycles, int knots) {
    const double position = wrap(cycles) * knots;
    const int before = std::min(static_cast<int>(position), knots - 1);
    return {before, (before + 1) % knots, as_float(position - before)};
}

/// The cyclic tridiagonal normal equations of all features at once.
struct Sums {
    Grid<float> diagonal;
    Grid<float> beside;  // between a knot and the next
    Grid<float> right;
    std::vector<float> total;
};

TVM_VECTORISED Sums accumulate(const Series& series, std::span<const double> cycles, int knots) {
    const int features = series.features();
    Sums sums{{knots, features}, {knots, features}, {knots, features}, std::vector<float>(features)};
    for (int frame = 0; frame < series.frames(); ++frame) {
        const auto place = place_of(cycles[frame], knots);
        const float a = 1 - place.fraction;
        const float b = place.fraction;
        const float* const value = series.value[frame].data();
        const float* const weight = series.weight[frame].data();
        float* const diagonal_a = sums.diagonal[place.before].data();
        float* const diagonal_b = sums.diagonal[place.after].data();
        float* const beside = sums.beside[place.before].data();
        float* const right_a = sums.right[place.before].data();
        float* const right_b = sums.right[place.after].data();
        float* const total = sums.total.data();
#pragma omp simd
        for (int f = 0; f < features; ++f) {
            diagonal_a[f] += weight[f] * a * a;
            diagonal_b[f] += weight[f] * b * b;
            beside[f] += weight[f] * a * b;
            right_a[f] += weight[f] * value[f] * a;
            right_b[f] += weight[f] * value[f] * b;
            total[f] += weight[f] * value[f] * value[f];
        }
    }
    return sums;
}

}  // namespace

double Fold::share_explained() const {
    return std::accumulate(explained.begin(), explained.end(), 0.0) /
           std::accumulate(total.begin(), total.end(), 1e-30);
}

double Fold::at(double cycles, int feature) const {
    const auto place = place_of(cycles, knots.rows());
    return std::lerp(knots[place.before][feature], knots[place.after][feature], place.fraction);
}

Fold fold(const Series& series, std::span<const double> cycles, int knots) {
    constexpr int sweeps = 12;          // of Gauss-Seidel; the equations are diagonally dominant
    constexpr float smoothing = 0.02F;  // in frames: bridges phases that no frame had
    const auto sums = accumulate(series, cycles, knots);
    const int features = series.features();
    Fold result{{knots, features},
                std::vector<double>(features),
                {sums.total.begin(), sums.total.end()},
                std::vector<double>(features),
                series.frames()};
    auto& c = result.knots;
    for (int step = 0; step < sweeps * knots; ++step) {
        const int k = step % knots;
        const int previous = (k + knots - 1) % knots;
        const int next = (k + 1) % knots;
        for (int f = 0; f < features; ++f) {
            c[k][f] = (sums.right[k][f] - (sums.beside[previous][f] - smoothing) * c[previous][f] -
                       (sums.beside[k][f] - smoothing) * c[next][f]) /
                      (sums.diagonal[k][f] + 2 * smoothing);
        }
    }
    for (int k = 0; k < knots; ++k) {
        const int next = (k + 1) % knots;
        for (int f = 0; f < features; ++f) {
            result.weight[f] += sums.diagonal[k][f] + 2.0 * sums.beside[k][f];
            result.explained[f] += c[k][f] * (2.0 * sums.right[k][f] - sums.diagonal[k][f] * c[k][f] -
                                              2.0 * sums.beside[k][f] * c[next][f]);
        }
    }
    return result;
}

Fold fold_at_rate(const Series& series, double rate_hz, int knots) {
    auto cycles = series.time_s;
    for (double& time : cycles) time *= rate_hz;
    return fold(series, cycles, knots);
}

PhaseMatch match_phase(const Series& series, const Fold& fold, int first, std::span<const double> cycles) {
    const int knots = fold.knots.rows();
    const int features = series.features();
    std::vector<float> product(features);
    std::vector<float> steepness(features);
    std::vector<float> misfit(features);
    for (int i = 0; i < size_of(cycles); ++i) {
        const auto place = place_of(cycles[i], knots);
        const auto before = fold.knots[place.before];
        const auto after = fold.knots[place.after];
        const auto value = series.value[first + i];
        const auto weight = series.weight[first + i];
#pragma omp simd
        for (int f = 0; f < features; ++f) {
            const float rise = after[f] - before[f];
            const float residual = value[f] - before[f] - place.fraction * rise;
            product[f] += weight[f] * residual * rise;
            steepness[f] += weight[f] * rise * rise;
            misfit[f] += weight[f] * residual * residual;
        }
    }
    // Noisy features count less, but none may outweigh the rest.
    const double floor =
        0.1 * (1 - fold.share_explained()) * std::accumulate(fold.total.begin(), fold.total.end(), 0.0) / features;
    PhaseMatch match;
    for (int f = 0; f < features; ++f) {
        const double precision =
            fold.frames / (std::max(fold.total[f] - fold.explained[f], 0.0) + std::abs(floor) + 1e-12);
        match.offset_cycles += precision * product[f] * knots;
        match.information += precision * steepness[f] * knots * knots;
        match.misfit += precision * misfit[f];
    }
    match.offset_cycles /= match.information + 1e-30;
    return match;
}

}  // namespace tvm
