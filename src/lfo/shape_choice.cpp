#include "lfo/shape_choice.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/statistics.hpp"
#include "dsp/least_squares.hpp"

namespace tvm {
namespace {

constexpr int phase_bins = 72;

struct Cycle {
    std::vector<double> phase;
    std::vector<double> value;
};

/// Medians in bins of phase. Where the curve rises or falls, the median phase and the median value belong together.
Cycle fold_track(const Track& track, const Rhythm& rhythm) {
    std::vector<Cycle> bins(phase_bins);
    for (const int i : spread_indices(size_of(track), 4096)) {
        const double phase = wrap(rhythm.cycles_at(track[i].time_s));
        auto& bin = bins[std::min(static_cast<int>(phase * phase_bins), phase_bins - 1)];
        bin.phase.push_back(phase);
        bin.value.push_back(track[i].value);
    }
    Cycle cycle;
    for (auto& bin : bins) {
        if (bin.phase.empty()) continue;
        const auto middle = [](const std::vector<double>& values) {
            return (quantile(values, 0.4999) + quantile(values, 0.5001)) / 2;
        };
        cycle.phase.push_back(middle(bin.phase));
        cycle.value.push_back(middle(bin.value));
    }
    return cycle;
}

/// The cycle on one scale, weighted so that errors count as they would on the natural scale.
class Scaled {
public:
    Scaled(const Cycle& cycle, Scale scale, Scale natural)
        : phase_(cycle.phase), scale_(scale), natural_(natural), shape_(phase_.size()) {
        for (const double value : cycle.value) {
            value_.push_back(to_scale(scale, value));
            natural_value_.push_back(to_scale(natural, value));
            weight_.push_back(square(scale_slope(natural, value) / scale_slope(scale, value)));
        }
        total_ = variance(natural_value_) * size_of(phase_) + 1e-30;
    }

    ShapeChoice fit(Shape shape, double phase_cycles) {
        for (int i = 0; i < size_of(phase_); ++i)
            shape_[i] = soft_shape_value(shape, phase_[i] + phase_cycles, 0.25 / phase_bins);
        const auto line = fit_line(shape_, value_, weight_);
        if (!(line.slope > 0)) return {shape, scale_, phase_cycles, line(0), line(0), 1};
        // No single point may decide: next to a jump, a track can be anywhere.
        const double most = 0.02 * total_;
        double misfit = 0;
        for (int i = 0; i < size_of(phase_); ++i) {
            const double error = weight_[i] * square(value_[i] - line(shape_[i]));
            misfit +=
                has_jumps(shape) && near_jump(shape, phase_[i] + phase_cycles) ? std::min(error, most / 20) : error;
        }
        const bool is_defined = (scale_ != Scale::reciprocal || line(1) < 0) &&
                                (natural_ == Scale::linear || from_scale(scale_, line(0)) > 0);
        return {shape, scale_, phase_cycles, line(0), line(1), is_defined ? std::min(misfit / total_, 1.0) : 1};
    }

private:
    static bool near_jump(Shape shape, double cycles) {
        return std::abs(wrap_centred(cycles, shape == Shape::square ? 0.5 : 1)) < 1.5 / phase_bins;
    }

    std::vector<double> phase_;
    Scale scale_;
    Scale natural_;
    std::vector<double> shape_;
    std::vector<double> value_;
    std::vector<double> natural_value_;
    std::vector<double> weight_;
    double total_ = 0;
};

/// The misfit with a handicap, by which sine, triangle and the natural scale win where others fit about as well.
double handicapped(const ShapeChoice& choice, Scale natural) {
    constexpr double resolution = 2e-4;
    const bool is_plain = choice.shape == Shape::sine || choice.shape == Shape::triangle;
    return (choice.misfit + resolution) * (is_plain ? 1 : 1.5) * (choice.scale == natural ? 1 : 1.2);
}

}  // namespace

double soft_shape_value(Shape shape, double cycles, double width) {
    if (!has_jumps(shape)) return shape_value(shape, cycles);
    const double from_jump = wrap_centred(cycles, shape == Shape::square ? 0.5 : 1);
    if (std::abs(from_jump) >= width / 2) return shape_value(shape, cycles);
    const double jump = cycles - from_jump;
    return std::lerp(shape_value(shape, jump - width / 2), shape_value(shape, jump + width / 2),
                     from_jump / width + 0.5);
}

ShapeChoice choose_shape(const Track& track, const Rhythm& rhythm, const LfoFitOptions& options) {
    const auto cycle = fold_track(track, rhythm);
    const Scale natural = options.natural_scale;
    std::vector<Scaled> scales{{cycle, natural, natural}};
    const auto [lowest, highest] = std::ranges::minmax(cycle.value);
    for (const Scale scale : {Scale::linear, Scale::log, Scale::reciprocal}) {
        if (scale != natural && lowest > 1e-3 * highest) scales.emplace_back(cycle, scale, natural);
    }
    ShapeChoice best{.misfit = 2};
    for (const Shape shape : {Shape::sine, Shape::triangle, Shape::rectified_sine, Shape::inverted_rectified_sine,
                              Shape::saw, Shape::falling_saw, Shape::square}) {
        if (options.shape && options.shape != shape && options.shape != Shape::custom) continue;
        const int steps = has_jumps(shape) ? phase_bins : 16;
        ShapeChoice rough{.misfit = 2};
        for (int step = 0; step < steps; ++step) {
            const auto trial = scales[0].fit(shape, as_double(step) / steps);
            if (trial.misfit < rough.misfit) rough = trial;
        }
        if (rough.misfit > best.misfit + 0.3) continue;  // no scale makes up for this
        for (auto& scaled : scales) {
            const auto misfit_at = [&](double phase) { return scaled.fit(shape, phase).misfit; };
            auto choice = scaled.fit(
                shape, minimise(misfit_at, rough.phase_cycles - 1.0 / steps, rough.phase_cycles + 1.0 / steps));
            if (const auto unrefined = scaled.fit(shape, rough.phase_cycles); unrefined.misfit < choice.misfit)
                choice = unrefined;
            if (handicapped(choice, natural) < handicapped(best, natural)) best = choice;
        }
    }
    return best;
}

}  // namespace tvm
