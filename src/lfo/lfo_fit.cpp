#include "lfo/lfo_fit.hpp"

#include <algorithm>
#include <numeric>

#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/least_squares.hpp"

namespace tvm {
namespace {

constexpr int track_blocks = 16;
enum Unknown { rate, phase, low, high, rise, first_harmonic };

struct Held {
    bool rate = false;
    bool phase = false;
};

/// The track as a least-squares problem with a Cauchy loss. The phase is counted at the middle of the track, where it
/// is independent of the rate.
class TrackProblem {
public:
    TrackProblem(const Track& track, Scale natural) : middle_s_((track.front().time_s + track.back().time_s) / 2) {
        for (const auto& point : track) {
            time_s_.push_back(point.time_s);
            value_.push_back(to_scale(natural, point.value));
        }
    }

    double middle_s() const { return middle_s_; }
    const std::vector<double>& values() const { return value_; }

    std::vector<double> residuals(const LfoCurve& curve) const {
        std::vector<double> errors(value_.size());
        for_blocks(
            [&](int /*block*/, int i) { errors[i] = curve.natural_at(curve.cycles_at(time_s_[i])) - value_[i]; });
        return errors;
    }

    /// Outliers are judged by the scatter around `curve`. Returns the new scale over the old.
    double set_loss_scale(const LfoCurve& curve) {
        const double before = loss_scale_;
        const double swing = curve.swing();
        // A square wave's rate lies in the points beside its jumps alone.
        loss_scale_ =
            std::max(3 * robust_deviation(residuals(curve)), swing * (curve.named.shape == Shape::square ? 1 : 1e-3)) +
            1e-30;
        return loss_scale_ / before;
    }

    double cost(const LfoCurve& curve) const {
        double total = 0;
        for (const double residual : residuals(curve)) total += loss(residual);
        return total;
    }

    std::vector<NormalEquations> linearise(const LfoCurve& curve, Held held) const {
        const int size = first_harmonic + size_of(curve.harmonics);
        std::vector equations(track_blocks, NormalEquations(size));
        Grid<double> derivatives(track_blocks, size + 16);  // padded, so that threads share no cache line
        for_blocks([&](int block, int i) {
            const auto row = derivatives[block].first(size);
            const double residual = differentiate(curve, curve.cycles_at(time_s_[i]), row) - value_[i];
            row[rate] = held.rate ? 0 : row[phase] * (time_s_[i] - middle_s_);
            if (held.phase) row[phase] = 0;
            const double weight = 1 / (1 + square(residual / loss_scale_));
            equations[block].add(row, residual, weight);
            equations[block].cost += loss(residual) - weight * square(residual);
        });
        return equations;
    }

    LfoCurve solve_from(const LfoCurve& start, Held held) const { return polished(roughly_from(start, held), held); }

    /// A smooth curve finds its place on some of a long track's points, and is then one step from its place on all.
    LfoCurve roughly_from(const LfoCurve& start, Held held) const {
        constexpr int most_steps = 12;
        return (is_sampled_for(start) ? sampled() : *this).steps_from(start, held, most_steps);
    }

    LfoCurve polished(const LfoCurve& rough, Held held) const {
        return is_sampled_for(rough) ? steps_from(rough, held, 1) : rough;
    }

    LfoCurve steps_from(const LfoCurve& start, Held held, int most_steps) const {
        const auto curve_of = [&](std::span<const double> x) {
            LfoCurve curve = start;
            curve.rhythm.rate_hz = x[rate];
            curve.named.phase_cycles = x[phase] - x[rate] * middle_s_;
            curve.named.low = x[low];
            curve.named.high = x[high];
            curve.named.rise_cycles = std::clamp(x[rise], least_pulse_cycles, 1 - least_pulse_cycles);
            curve.harmonics.assign(x.begin() + first_harmonic, x.end());
            return curve;
        };
        std::vector<double> unknowns{start.rhythm.rate_hz, start.named.phase_cycles + start.rhythm.rate_hz * middle_s_,
                                     start.named.low, start.named.high, start.named.rise_cycles};
        unknowns.insert(unknowns.end(), start.harmonics.begin(), start.harmonics.end());
        const LeastSquaresProblem problem{
            [&](std::span<const double> x) { return cost(curve_of(x)); },
            [&](std::span<const double> x) { return total_of(linearise(curve_of(x), held)); }};
        return curve_of(
            minimise(problem, unknowns,
                     {.max_iterations = most_steps, .tolerance = 0.2 / size_of(value_), .initial_damping = 1e-6})
                .unknowns);
    }

    /// Residuals are correlated, so the solver's own error is too small. Blocks of the track vote instead, and the
    /// larger of the two answers holds.
    double std_error(const LfoCurve& curve, Held held, Unknown which) const {
        const auto parts = linearise(curve, held);
        const auto total = total_of(parts);
        std::vector<double> unit(total.gradient.size());
        unit[which] = 1;
        const auto influence = solve(total.gram, unit, 1e-8);
        double votes = 0;
        for (const auto& part : parts)
            votes += square(std::inner_product(influence.begin(), influence.end(), part.gradient.begin(), 0.0));
        const double freedom = std::max(size_of(value_) - size_of(unit), 1);
        constexpr double small_sample = 1.5;  // the blocks' residuals have lost what the fit took from them
        return std::sqrt(std::max(small_sample * votes, 1.2 * std::abs(influence[which]) * total.cost / freedom));
    }

private:
    static constexpr int sampled_points = 600;

    bool is_sampled_for(const LfoCurve& curve) const {
        return size_of(value_) > 3 * sampled_points && !has_jumps(curve.named.shape);
    }

    TrackProblem sampled() const {
        TrackProblem few;
        few.middle_s_ = middle_s_;
        few.loss_scale_ = loss_scale_;
        for (const int i : spread_indices(size_of(value_), sampled_points)) {
            few.time_s_.push_back(time_s_[i]);
            few.value_.push_back(value_[i]);
        }
        return few;
    }

    TrackProblem() = default;

    template <typename Task>
    void for_blocks(Task task) const {
        parallel_for(2, [&](int half) {
            for (int block = half * track_blocks / 2; block < (half + 1) * track_blocks / 2; ++block) {
                for (int i = block * size_of(value_) / track_blocks; i < (block + 1) * size_of(value_) / track_blocks;
                     ++i)
                    task(block, i);
            }
        });
    }

    double loss(double residual) const { return square(loss_scale_) * std::log1p(square(residual / loss_scale_)); }

    static NormalEquations total_of(const std::vector<NormalEquations>& parts) {
        NormalEquations total(size_of(parts[0].gradient));
        for (const auto& part : parts) total += part;
        return total;
    }

    /// The curve's value, and its derivatives by all but the rate.
    static double differentiate(const LfoCurve& curve, double cycles, std::span<double> row) {
        constexpr double nudge = 1e-6;
        const auto& named = curve.named;
        const double shape = named.shape_at(cycles, curve.jump_width_cycles);
        const double slope = (named.shape_at(cycles + nudge, curve.jump_width_cycles) - shape) / nudge;
        double value = named.low + (named.high - named.low) * shape;
        double stretch = 1;
        if (named.scale != curve.natural_scale) {
            const double plain = from_scale(named.scale, value);
            stretch = scale_slope(curve.natural_scale, plain) / scale_slope(named.scale, plain);
            value = to_scale(curve.natural_scale, plain);
        }
        row[phase] = stretch * (named.high - named.low) * slope;
        row[low] = stretch * (1 - shape);
        row[high] = stretch * shape;
        row[rise] = named.is_pulse() && slope > 0 ? -row[phase] : 0;
        const auto basis = row.subspan(first_harmonic);
        harmonic_basis(cycles, basis);
        for (int i = 0; i < size_of(basis); i += 2) {
            value += curve.harmonics[i] * basis[i] + curve.harmonics[i + 1] * basis[i + 1];
            row[phase] += pi * (i + 2) * (curve.harmonics[i + 1] * basis[i] - curve.harmonics[i] * basis[i + 1]);
        }
        return value;
    }

    double middle_s_ = 0;
    std::vector<double> time_s_;
    std::vector<double> value_;
    double loss_scale_ = 1;
};

/// Harmonics can only be told where the points cover the cycle.
int harmonics_for(const Track& track, const LfoCurve& curve) {
    constexpr int most = 7;
    constexpr int points_for_each = 8;
    const double cycles = (track.back().time_s - track.front().time_s) * curve.rhythm.rate_hz;
    if (cycles < 0.9) return 0;
    return std::min(
        {most, size_of(track) / points_for_each, static_cast<int>(0.4 / widest_phase_gap(track, curve.rhythm))});
}

/// A jump is timed only to the nearest frame. That averages out, unless the jumps keep their place between frames.
double jump_timing_error_hz(const LfoCurve& curve, double step_s, double span_s) {
    if (!has_jumps(curve.named.shape)) return 0;
    const double rate_hz = curve.rhythm.rate_hz;
    const double cycles = rate_hz * span_s;
    const bool averages_out = std::abs(wrap_centred(1 / (rate_hz * step_s))) * cycles > 1.5;
    const double frames = averages_out ? std::min(0.25, 0.7 / std::sqrt(cycles)) : 0.35;
    return (curve.named.shape == Shape::square ? 1 : 0.6) * frames * rate_hz * step_s / span_s;
}

}  // namespace

std::optional<LfoFit> fit_lfo(const Track& track, const Rhythm& rhythm, const LfoFitOptions& options) {
    constexpr int least_points = 12;
    constexpr double custom_misfit = 0.025;
    constexpr double squares_leeway = 0.04;  // in cycles: a pulse that near to even keeps the name
    if (size_of(track) < least_points) return std::nullopt;
    TrackProblem problem(track, options.natural_scale);
    if (!(variance(problem.values()) > 0)) return std::nullopt;

    const Held held{.rate = options.is_folded || options.holds_rate};
    LfoCurve named{.rhythm = rhythm, .natural_scale = options.natural_scale};
    for (int round = 0; round < 2; ++round) {
        const double rate_hz = named.rhythm.rate_hz;
        named.named = choose_shape(track, named.rhythm, options);
        if (named.named.misfit >= 1) return std::nullopt;
        named.jump_width_cycles = std::min(options.is_folded ? 1.0 / size_of(track) : options.step_s * rate_hz, 0.1);
        problem.set_loss_scale(named);
        named = problem.solve_from(named, held);
        // If the fit has moved the rate enough to sharpen the fold, choose again.
        if (std::abs(named.rhythm.rate_hz - rate_hz) * (track.back().time_s - track.front().time_s) < 0.003) break;
    }
    const double span_s = track.back().time_s - track.front().time_s;
    if (!(std::abs(named.rhythm.rate_hz - rhythm.rate_hz) * span_s < 0.5)) return std::nullopt;  // it has run off
    problem.set_loss_scale(named);
    LfoFit fit{.curve = named, .explained_by_shape = share_explained(problem.residuals(named), problem.values())};
    double rate_error_hz = held.rate ? rhythm.rate_std_error_hz : problem.std_error(named, held, rate);
    const double phase_error = problem.std_error(named, held, phase);

    // Real LFOs are no textbook shapes, and over few cycles the difference would bend the rate.
    const Held with_harmonics{.rate = held.rate, .phase = true};
    LfoCurve free = named;
    free.harmonics.resize(2 * harmonics_for(track, named));
    if (!free.harmonics.empty() && (!has_jumps(named.named.shape) || named.named.misfit > 2 * custom_misfit)) {
        free = problem.roughly_from(free, with_harmonics);
        constexpr double significant = 3;  // F ratio
        const double left = problem.cost(free);
        if ((problem.cost(named) - left) / size_of(free.harmonics) > significant * left / size_of(track)) {
            // As the curve closes in, what the track got wrong stands out and counts less.
            for (int round = 0; round < 3 && problem.set_loss_scale(free) < 0.7; ++round)
                free = problem.roughly_from(free, with_harmonics);
            fit.curve = free = problem.polished(free, with_harmonics);
            if (!held.rate) rate_error_hz = problem.std_error(free, with_harmonics, rate);
        }
    }
    const auto residuals = problem.residuals(fit.curve);
    fit.explained_by_curve = share_explained(residuals, problem.values());
    fit.is_custom = options.shape ? options.shape == Shape::custom
                                  : std::abs(named.named.rise_cycles - 0.5) > squares_leeway ||
                                        std::min(named.named.misfit, fit.explained_by_curve - fit.explained_by_shape) >
                                            custom_misfit;

    if (!rhythm.wander_cycles.empty()) rate_error_hz = std::max(rate_error_hz, rhythm.rate_std_error_hz);
    // A folded track spans one cycle, but its jump was timed by them all.
    const double timed_s = options.is_folded ? options.folded_span_s : span_s;
    rate_error_hz = std::max(rate_error_hz, jump_timing_error_hz(named, options.step_s, timed_s));
    fit.curve.rhythm.rate_std_error_hz = rate_error_hz;
    // Where the shape is not the named one, its lowest point is not quite the named one's either.
    constexpr double cycles_per_misfit = 0.04;
    fit.phase_std_error_cycles =
        std::hypot(phase_error, rate_error_hz * problem.middle_s(), cycles_per_misfit * std::sqrt(named.named.misfit));
    return fit;
}

double share_explained(const std::vector<double>& residuals, const std::vector<double>& values) {
    const double centre = mean(values);
    const double most = 3 * variance(values);
    double left = 0;
    double total = 0;
    for (int i = 0; i < size_of(values); ++i) {
        left += std::min(square(residuals[i]), most);
        total += std::min(square(values[i] - centre), most);
    }
    return std::clamp(1 - left / total, 0.0, 1.0);
}

LfoCurve refit(const LfoCurve& curve, const Track& track) {
    TrackProblem problem(track, curve.natural_scale);
    problem.set_loss_scale(curve);
    return problem.solve_from(curve, {.phase = !curve.harmonics.empty()});
}

}  // namespace tvm
