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

    ShapeChoice fit(Shape shape, double phase_cycles, double rise_cycles = 0.5) {
        ShapeChoice choice{.shape = shape, .scale = scale_, .phase_cycles = phase_cycles, .rise_cycles = rise_cycles};
        for (int i = 0; i < size_of(phase_); ++i)
            shape_[i] = choice.shape_at(phase_[i] + phase_cycles, 0.25 / phase_bins);
        const auto line = fit_line(shape_, value_, weight_);
        choice.low = choice.high = line(0);
        if (!(line.slope > 0)) return choice;
        choice.high = line(1);
        // No single point may decide: next to a jump, a track can be anywhere.
        const double most = 0.02 * total_;
        double misfit = 0;
        for (int i = 0; i < size_of(phase_); ++i) {
            const double error = weight_[i] * square(value_[i] - line(shape_[i]));
            const bool is_near_jump =
                has_jumps(shape) && std::abs(choice.from_jump(phase_[i] + phase_cycles)) < 1.5 / phase_bins;
            misfit += is_near_jump ? std::min(error, most / 20) : error;
        }
        const bool is_defined = (scale_ != Scale::reciprocal || line(1) < 0) &&
                                (natural_ == Scale::linear || from_scale(scale_, line(0)) > 0);
        if (is_defined) choice.misfit = std::min(misfit / total_, 1.0);
        return choice;
    }

    /// The square that is high where the cycle is: the stretch of bins that stands out most from the mean.
    ShapeChoice fit_pulse() {
        const int count = size_of(phase_);
        const double middle = mean(natural_value_);
        double best = 0;
        std::pair highs{0, 1};
        for (int first = 0; first < count; ++first) {
            double sum = 0;
            for (int length = 1; length < count; ++length) {
                sum += natural_value_[(first + length - 1) % count] - middle;
                const double score = sum / std::sqrt(length * (count - length));
                if (score > best) highs = {first, (first + length) % count};
                best = std::max(best, score);
            }
        }
        const auto edge_before = [&](int i) {
            return phase_[i] - wrap(phase_[i] - phase_[(i + count - 1) % count]) / 2;
        };
        const double fall = edge_before(highs.second);
        return fit(Shape::square, wrap(-fall),
                   std::clamp(wrap(edge_before(highs.first) - fall), least_pulse_cycles, 1 - least_pulse_cycles));
    }

private:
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

double ShapeChoice::from_jump(double cycles) const {
    const double from_end = wrap_centred(cycles);
    const double from_rise = wrap_centred(cycles - rise_cycles);
    return shape == Shape::square && std::abs(from_rise) < std::abs(from_end) ? from_rise : from_end;
}

double ShapeChoice::shape_at(double cycles, double width) const {
    if (!has_jumps(shape)) return shape_value(shape, cycles);
    const auto sharp = [this](double at) {
        return shape == Shape::square ? as_double(wrap(at) >= rise_cycles) : shape_value(shape, at);
    };
    const double away = from_jump(cycles);
    if (std::abs(away) >= width / 2) return sharp(cycles);
    return std::lerp(sharp(cycles - away - width / 2), sharp(cycles - away + width / 2), away / width + 0.5);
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
    // A pulse has one more freedom, and must halve the misfit. A smooth shape's narrow dip fits it less well.
    constexpr double most_pulse_misfit = 0.03;
    if (options.shape.value_or(Shape::custom) != Shape::custom || best.misfit < 0.01) return best;
    const auto pulse = scales[0].fit_pulse();
    return pulse.misfit < std::min(best.misfit / 2, most_pulse_misfit) ? pulse : best;
}

}  // namespace tvm
