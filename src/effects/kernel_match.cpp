#include "effects/kernel_match.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "dsp/correlation.hpp"
#include "predict/regression.hpp"

namespace tvm {
namespace {

using Phasor = std::complex<double>;

/// Neighbouring columns of the cells, taken together.
struct Bands {
    std::vector<int> of_column;
    std::vector<float> hz;
    std::vector<double> passing_s;
};

Bands bands_of(const Cells& cells, double octaves) {
    Bands bands;
    for (int first = 0, end = 0; first < cells.columns(); first = end) {
        do {
            bands.of_column.push_back(size_of(bands.hz));
            ++end;
        } while (end < cells.columns() && cells.hz[end] < std::exp2(octaves) * cells.hz[first] - cells.hz[0] / 4);
        bands.hz.push_back(as_float(std::midpoint(cells.hz[first], cells.hz[end - 1])));
        bands.passing_s.push_back(cells.passing_s[(first + end) / 2]);
    }
    return bands;
}

/// All that a squared error needs of the cells: conj(dry) * wet and the dry power, in each row and band.
struct Pooled {
    Pooled(const Cells& cells, const Bands& bands)
        : time_s(cells.time_s),
          is_held_out(cells.is_held_out),
          cross(cells.rows(), size_of(bands.hz)),
          power(cells.rows(), size_of(bands.hz)) {
        for (int row = 0; row < cells.rows(); ++row) {
            for (int c = 0; c < cells.columns(); ++c) {
                cross[row][bands.of_column[c]] += conjugate_times(cells.dry[row][c], cells.wet[row][c]);
                power[row][bands.of_column[c]] += std::norm(cells.dry[row][c]);
            }
        }
    }

    std::vector<double> time_s;
    std::vector<char> is_held_out;
    Grid<Complex> cross;
    Grid<float> power;
};

struct Candidate {
    int variant = 0;
    std::shared_ptr<const Grid<Complex>> kernel;  // a row for each band, a column for each value
    Spectrum dry;
    Spectrum wet;
    double fitted = 0;  // the energy that it explains

    Complex response(int band, int value) const { return dry[band] + times(wet[band], (*kernel)[band][value]); }
};

/// The energy that each value would explain of each row, in units of `unit`.
TVM_VECTORISED Grid<float> scores_of(const Pooled& pooled, const Candidate& candidate, double unit) {
    const int bands = pooled.cross.columns();
    const int values = candidate.kernel->columns();
    Grid<float> table(3 * bands, values);
    for (int b = 0; b < bands; ++b) {
        for (int v = 0; v < values; ++v) {
            const Complex response = candidate.response(b, v);
            table[3 * b][v] = as_float(2 * response.real() / unit);
            table[3 * b + 1][v] = as_float(2 * response.imag() / unit);
            table[3 * b + 2][v] = as_float(std::norm(response) / unit);
        }
    }
    Grid<float> scores(pooled.cross.rows(), values);
    for (int row = 0; row < scores.rows(); ++row) {
        float* const out = scores[row].data();
        for (int b = 0; b < bands; ++b) {
            const float* const entry = table[3 * b].data();
            const float real = pooled.cross[row][b].real();
            const float imaginary = pooled.cross[row][b].imag();
            const float power = pooled.power[row][b];
#pragma omp simd
            for (int v = 0; v < values; ++v)
                out[v] += real * entry[v] + imaginary * entry[values + v] - power * entry[2 * values + v];
        }
    }
    return scores;
}

std::vector<int> path_through(const Grid<float>& scores) {
    constexpr float step_cost = 0.01F;  // in rows' worth of motion
    constexpr float jump_cost = 0.6F;
    return best_path(scores, 1, step_cost, jump_cost).columns;
}

/// Fits the two filters to the path. Each band draws on those within `reach_octaves`, and by `far_share` on the rest.
void fit_filters(Candidate& candidate, const Pooled& pooled, const Bands& bands, std::span<const int> path,
                 double reach_octaves, bool has_dry_path, double far_share) {
    struct Sums {
        double power = 0;
        double kernel_power = 0;
        Phasor kernel;
        Phasor cross;
        Phasor kernel_cross;
    };
    std::vector<Sums> own(bands.hz.size());
    for (int row = 0; row < size_of(path); ++row) {
        for (int b = 0; b < size_of(own) && pooled.is_held_out[row] == 0; ++b) {
            const Complex kernel = (*candidate.kernel)[b][path[row]];
            const float power = pooled.power[row][b];
            own[b].power += power;
            own[b].kernel_power += power * std::norm(kernel);
            own[b].kernel += power * kernel;
            own[b].cross += pooled.cross[row][b];
            own[b].kernel_cross += conjugate_times(kernel, pooled.cross[row][b]);
        }
    }
    std::vector<double> octaves;
    for (const float hz : bands.hz) octaves.push_back(std::log2(hz));
    candidate.fitted = 0;
    for (int b = 0; b < size_of(own); ++b) {
        Sums near{1e-20, 1e-20};
        for (int other = 0; other < size_of(own); ++other) {
            const double share = std::max(1 - std::abs(octaves[other] - octaves[b]) / reach_octaves, far_share);
            near.power += share * own[other].power;
            near.kernel_power += share * own[other].kernel_power;
            near.kernel += share * own[other].kernel;
            near.cross += share * own[other].cross;
            near.kernel_cross += share * own[other].kernel_cross;
        }
        const double determinant = 1.001 * near.power * near.kernel_power - std::norm(near.kernel);
        const Phasor dry =
            has_dry_path ? (near.kernel_power * near.cross - near.kernel * near.kernel_cross) / determinant : 0;
        const Phasor wet = (near.kernel_cross - std::conj(near.kernel) * dry) / near.kernel_power;
        candidate.dry[b] = Complex(dry);
        candidate.wet[b] = Complex(wet);
        candidate.fitted += 2 * (std::conj(dry) * own[b].cross + std::conj(wet) * own[b].kernel_cross).real() -
                            std::norm(dry) * own[b].power - std::norm(wet) * own[b].kernel_power -
                            2 * (std::conj(dry) * wet * own[b].kernel).real();
    }
}

/// Each variant with either sign, in an equal mix and alone, at the wet signal's level.
std::vector<Candidate> first_guesses(const Cells& cells, const Bands& bands, const KernelFamily& family) {
    const float level = as_float(std::sqrt(energy(cells.wet.all()) / (energy(cells.dry.all()) + 1e-30)));
    const int guesses = family.has_dry_path ? 4 : 2;
    const float dry = std::copysign(0.7F * level, as_float(dot(cells.wet.all(), cells.dry.all())));
    std::vector<Candidate> candidates(guesses * family.variants.size());
    parallel_for(size_of(family.variants), [&](int variant) {
        auto kernel = std::make_shared<Grid<Complex>>(size_of(bands.hz), size_of(family.values));
        for (int b = 0; b < kernel->rows(); ++b) {
            for (int v = 0; v < kernel->columns(); ++v)
                (*kernel)[b][v] = family.variants[variant](bands.hz[b], as_float(family.values[v]));
        }
        const float wet = level / as_float(std::sqrt(energy(kernel->all()) / size_of(kernel->all())));
        for (int i = 0; i < guesses; ++i) {
            candidates[guesses * variant + i] = {
                variant, kernel, Spectrum(bands.hz.size(), i < 2 ? 0 : dry),
                Spectrum(bands.hz.size(), wet * (i % 2 == 0 ? 1.0F : -1.0F) * (i < 2 ? 1 : 0.7F))};
        }
    });
    return candidates;
}

/// With the wet cells, over the rows that are fitted.
double fitted_product(const Cells& cells, const Grid<Complex>& other) {
    double total = 0;
    for (int row = 0; row < cells.rows(); ++row)
        total += cells.is_held_out[row] == 0 ? dot(cells.wet[row], other[row]) : 0;
    return total;
}

/// Frames that overlap by half at most, from the one with this index on.
std::vector<int> run_of_frames(const Frames& frames, int first, int most) {
    std::vector<int> run;
    const int stride = std::max(1, frames.features.overlap / 2);
    for (int frame = first; frame < frames.features.frames() && size_of(run) < most; frame += stride)
        run.push_back(frame);
    return run;
}

/// The path's values, to a fraction of a step. Each is stamped with the moment at which the probe passed the bands that
/// told it.
Track points_along(const Pooled& pooled, const Bands& bands, const Candidate& candidate, const KernelFamily& family,
                   double unit) {
    constexpr double least_curvature = 0.02;  // of the typical row's: a weaker one holds a pause
    const auto scores = scores_of(pooled, candidate, unit);
    const auto path = path_through(scores);
    Track points;
    std::vector<double> curvatures;
    for (int row = 0; row < scores.rows(); ++row) {
        const auto score = scores[row];
        int v = path[row];
        for (int step = 0; step < 3 && v > 0 && v + 1 < size_of(score); ++step)
            v += score[v + 1] > score[v] ? 1 : score[v - 1] > score[v] ? -1 : 0;
        if (v == 0 || v + 1 == size_of(score)) continue;
        double curvature = 1e-30;
        double moment_s = 0;
        for (int b = 0; b < size_of(bands.hz); ++b) {
            const double told =
                pooled.power[row][b] * std::norm(candidate.response(b, v + 1) - candidate.response(b, v - 1));
            curvature += told;
            moment_s += told * bands.passing_s[b];
        }
        const double offset = vertex_offset(score[v - 1], score[v], score[v + 1]);
        const double value = family.values[v] + offset * (family.values[v + 1] - family.values[v - 1]) / 2;
        points.push_back({pooled.time_s[row] + moment_s / curvature, as_float(value), as_float(curvature)});
        curvatures.push_back(curvature);
    }
    std::erase_if(points, [least = least_curvature * median(curvatures)](const TrackPoint& point) {
        return point.depth_db < least;
    });
    return points;
}

}  // namespace

KernelMatch match_kernels(const Frames& frames, const KernelFamily& family) {
    constexpr int lesson_rows = 400;
    constexpr int rows_at_once = 1024;
    const int stride = std::max(1, frames.features.overlap / 2);
    const auto cells = frames.cells(
        run_of_frames(frames, std::max(0, (frames.features.frames() - lesson_rows * stride) / 2), lesson_rows));
    const auto bands = bands_of(cells, family.band_octaves);
    const Pooled lesson(cells, bands);
    const double whole = fitted_product(cells, cells.wet);
    const double motion = whole - fitted_product(cells, predict_still(cells)) + 1e-3 * whole + 1e-30;
    const double unit = motion / as_double(std::max<std::ptrdiff_t>(std::ranges::count(cells.is_held_out, 0), 1));

    // Many candidates with flat filters, then fewer and fewer with more freedom.
    struct Round {
        int candidates;
        double reach_octaves;
    };
    auto candidates = first_guesses(cells, bands, family);
    for (const auto [most, reach_octaves] :
         {Round{size_of(candidates), 100}, Round{12, 6}, Round{6, 3}, Round{4, 2}, Round{2, 1.5}, Round{2, 1.5}}) {
        candidates.resize(std::min(size_of(candidates), most));
        parallel_for(size_of(candidates), [&, reach = reach_octaves](int i) {
            fit_filters(candidates[i], lesson, bands, path_through(scores_of(lesson, candidates[i], unit)), reach,
                        family.has_dry_path, 0.02);
        });
        std::ranges::stable_sort(candidates, std::greater{}, &Candidate::fitted);
    }
    const auto& best = candidates.front();

    // A pedal with fixed stages of its own needs freer filters. They would blur the choice, but can follow it.
    constexpr double close_fit = 0.75;
    const double likeness = 1 - (whole - best.fitted) / motion;
    auto follower = best;
    for (int round = 0; round < 4 && likeness < close_fit; ++round)
        fit_filters(follower, lesson, bands, path_through(scores_of(lesson, follower, unit)), 0.5, family.has_dry_path,
                    0);

    std::vector<Track> parts((frames.features.frames() - 1) / (rows_at_once * stride) + 1);
    parallel_for(size_of(parts), [&](int i) {
        const Pooled pooled(frames.cells(run_of_frames(frames, i * rows_at_once * stride, rows_at_once)), bands);
        parts[i] = points_along(pooled, bands, follower, family, unit);
    });
    KernelMatch match{best.variant,
                      {.step_s = stride * frames.features.step_s, .overlap = frames.features.overlap / stride}};
    for (const auto& part : parts) std::ranges::copy(part, std::back_inserter(match.track.points));
    std::ranges::stable_sort(match.track.points, {}, &TrackPoint::time_s);
    match.likeness = std::clamp(likeness, 0.0, 1.0);
    match.dry_share = energy(best.dry) / (energy(best.dry) + energy(best.wet) + 1e-30);
    match.wet_sign = std::copysign(1.0, dot(best.dry, best.wet));
    match.play = [best, bands, kernel = family.variants[best.variant]](const Cells& at, const Curve& curve) {
        const auto values = at.along(curve);
        auto played = at.dry;
        for (int row = 0; row < at.rows(); ++row) {
            for (int c = 0; c < at.columns(); ++c) {
                const int b = bands.of_column[c];
                const Complex swept = kernel(as_float(at.hz[c]), values[row][c]);
                played[row][c] = times(played[row][c], best.dry[b] + times(best.wet[b], swept));
            }
        }
        return played;
    };
    return match;
}

std::vector<double> semitones(double low, double high) {
    std::vector<double> values(round_to_int(12 * std::log2(high / low)) + 1);
    for (int i = 0; i < size_of(values); ++i) values[i] = low * std::exp2(i / 12.0);
    return values;
}

Motion motion_of(KernelMatch match, Effect effect, Quantity quantity, double ratio, double credit) {
    for (auto& point : match.track.points) point = {point.time_s, as_float(ratio * point.value)};
    const auto predict = [play = std::move(match.play), ratio](const Cells& cells, std::span<const Curve> curves) {
        return predict_by_paths(cells,
                                std::array{play(cells, [&](double time_s) { return curves[0](time_s) / ratio; })});
    };
    // Where the circuit is another, its track may still be right. The name is then worth what the likeness is.
    const auto predict_freely = [quantity](const Cells& cells, std::span<const Curve> curves) {
        return (quantity == Quantity::delay_ms ? predict_by_delay : predict_by_frequency)(cells, curves[0]);
    };
    return {.quantity = quantity,
            .strands = {{std::move(match.track.points)}},
            .step_s = match.track.step_s,
            .overlap = match.track.overlap,
            .is_matched = true,
            .responses = {{effect, credit * std::lerp(0.9, 1.0, match.likeness), predict},
                          {effect, circuit_credit * std::lerp(0.7, 0.92, match.likeness), predict_freely}}};
}

}  // namespace tvm
