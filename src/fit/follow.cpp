#include "fit/follow.hpp"

#include <Eigen/SparseCholesky>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "dsp/vector.hpp"
#include "fit/align.hpp"
#include "model/control.hpp"
#include "model/render.hpp"

namespace tvm {
namespace {

constexpr double chunk_s = 10;
constexpr double chunk_overlap_s = 0.2;
constexpr double searched_beyond = 0.25;  // each end of the fitted sweep, in positions
constexpr double searched_step_ms = 0.05;

/// What the path pays, beside a frame's log error, for crossing the fitted sweep, and at most for a jump.
constexpr float crossing_cost = 20;
constexpr float leap_cost = 15;

/// Errors below these shares of a frame's own energy and of the mean frame's count as equal.
constexpr double own_floor = 0.01;
constexpr double mean_floor = 1e-3;

/// A bend of the track by this much, in positions, costs as much as the mean error of one point's audio. Sharper bends
/// cost in proportion, so that steps stay steps.
constexpr double usual_bend = 0.002;

/// The products of the model's output, held still at each position, with itself and with the target, frame by frame.
struct StillOutputs {
    std::vector<double> positions;
    Grid<float> own;  // a row for each frame
    Grid<float> shared;
    std::vector<double> target;
};

StillOutputs play_still(const Model& model, const Excerpt& excerpt) {
    const auto& piece = excerpt.pieces[0];
    const auto& sweep = model.voices[0].sweep;
    const double swing_ms = model.voices[0].swept() == Swept::delay ? std::abs(sweep.high - sweep.low) : 0;
    const int count = std::clamp(round_to_int((1 + 2 * searched_beyond) * swing_ms / searched_step_ms), 64, 400);
    const int frames = size_of(model.track.time_s);
    const auto frame_of = [&](std::span<const float> samples, int frame) {
        const auto edge = [&](double side) {
            const double at = (model.track.time_s[frame] + side / track_rate_hz) * excerpt.sample_rate_hz;
            return std::clamp<Samples>(std::llround(at) - piece.first - piece.warm_up, 0, size_of(piece.target));
        };
        return samples.subspan(edge(-0.5), edge(0.5) - edge(-0.5));
    };
    StillOutputs still{std::vector<double>(count), {frames, count}, {frames, count}};
    for (int frame = 0; frame < frames; ++frame) still.target.push_back(energy(frame_of(piece.target, frame)));
    parallel_for(count, [&](int i) {
        throw_if_interrupted();
        Model held = model;
        still.positions[i] = std::lerp(-searched_beyond, 1 + searched_beyond, i / (count - 1.0));
        held.track = {{0}, {still.positions[i]}};
        auto output = render(held, piece.dry, excerpt.sample_rate_hz);
        excerpt.weighting.apply(output, excerpt.sample_rate_hz);
        for (int frame = 0; frame < frames; ++frame) {
            const auto samples = frame_of(std::span(output).subspan(piece.warm_up), frame);
            still.own[frame][i] = as_float(energy(samples));
            still.shared[frame][i] = as_float(dot(samples, frame_of(piece.target, frame)));
        }
    });
    return still;
}

/// The best path through the positions. The level starts from that of their mean, and is then that of the path.
std::vector<double> likeliest_positions(const StillOutputs& still) {
    const int count = size_of(still.positions);
    const double floor = mean_floor * mean(still.target) + 1e-30;
    double gain =
        std::copysign(std::sqrt(mean(still.target) * size_of(still.own.all()) / (sum(still.own.all()) + 1e-30)),
                      sum(still.shared.all()));
    std::vector<double> positions(still.target.size());
    Grid<float> costs(still.own.rows(), count);
    for (int round = 0; round < 3; ++round) {
        for (int frame = 0; frame < costs.rows(); ++frame) {
            const double target = still.target[frame];
            for (int i = 0; i < count; ++i) {
                const double error = target + gain * (gain * still.own[frame][i] - 2 * still.shared[frame][i]);
                costs[frame][i] = std::log(as_float((std::max(error, 0.0) + own_floor * target) / floor + 1));
            }
        }
        const auto path =
            best_path(costs, -1, crossing_cost * as_float(still.positions[1] - still.positions[0]), leap_cost);
        double own = 1e-30;
        double shared = 0;
        for (int frame = 0; frame < costs.rows(); ++frame) {
            positions[frame] = still.positions[path.columns[frame]];
            own += still.own[frame][path.columns[frame]];
            shared += still.shared[frame][path.columns[frame]];
        }
        gain = shared / own;
    }
    return positions;
}

/// Huber's loss of each bend of a track, and its weight in a least-squares step.
std::pair<double, double> bend_cost_and_weight(double bend) {
    const double size = std::abs(bend) / usual_bend;
    return {size < 1 ? square(size) : 2 * size - 1, 1 / (std::max(size, 1.0) * square(usual_bend))};
}

double bend_at(const std::vector<double>& values, int i) { return values[i - 1] - 2 * values[i] + values[i + 1]; }

/// The step of each point of the track, from normal equations that are banded.
Eigen::VectorXd track_step(const Trial& trial, const Excerpt& excerpt, double bend_weight) {
    const auto& track = trial.model().track;
    const int count = size_of(track.value);
    std::vector<std::array<double, 3>> band(count);  // entry k is that of the points i and i + k
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(count);
    std::vector<std::vector<float>> slopes(excerpt.pieces.size());
    parallel_for(size_of(slopes), [&](int p) {
        slopes[p] = trial.by_position(p, 0);
        for (int voice = 1; voice < size_of(trial.model().voices); ++voice)
            add_scaled(slopes[p], trial.by_position(p, voice).data(), 1);
    });
    for (int p = 0; p < size_of(slopes); ++p) {
        const double start_s = as_double(excerpt.pieces[p].first + excerpt.pieces[p].warm_up) / excerpt.sample_rate_hz;
        for (int n = 0; n < size_of(slopes[p]); ++n) {
            const double place = (start_s + as_double(n) / excerpt.sample_rate_hz - track.time_s[0]) * track_rate_hz;
            const int i = std::clamp(static_cast<int>(place), 0, count - 2);
            const double later = slopes[p][n] * std::clamp(place - i, 0.0, 1.0);
            const double earlier = slopes[p][n] - later;
            band[i][0] += square(earlier) / excerpt.energy;
            band[i][1] += earlier * later / excerpt.energy;
            band[i + 1][0] += square(later) / excerpt.energy;
            gradient[i] += earlier * trial.residual(p)[n] / excerpt.energy;
            gradient[i + 1] += later * trial.residual(p)[n] / excerpt.energy;
        }
    }
    constexpr std::array bend{1, -2, 1};
    for (int i = 1; i + 1 < count; ++i) {
        const double weight = bend_weight * bend_cost_and_weight(bend_at(track.value, i)).second;
        for (int j = 0; j < 3; ++j) {
            gradient[i - 1 + j] += weight * bend[j] * bend_at(track.value, i);
            for (int k = j; k < 3; ++k) band[i - 1 + j][k - j] += weight * bend[j] * bend[k];
        }
    }
    constexpr double longest_step = 0.3;  // in positions, where the audio says nothing
    Eigen::SparseMatrix<double> lower(count, count);
    lower.reserve(Eigen::VectorXi::Constant(count, 3));
    for (int i = 0; i < count; ++i) {
        band[i][0] += bend_weight / square(longest_step) + 1e-30;
        for (int k = 0; k < 3 && i + k < count; ++k) lower.insert(i + k, i) = band[i][k];
    }
    return Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Lower, Eigen::NaturalOrdering<int>>(lower).solve(
        -gradient);
}

}  // namespace

Breakpoints blank_track(double from_s, double to_s) {
    Breakpoints track;
    const auto last = std::llround(std::ceil(to_s * track_rate_hz));
    for (auto i = std::llround(std::floor(from_s * track_rate_hz)); i <= last || track.time_s.size() < 2; ++i) {
        track.time_s.push_back(as_double(i) / track_rate_hz);
    }
    track.value.resize(track.time_s.size());
    return track;
}

Scored refine_track(const Model& start, const Excerpt& excerpt) {
    constexpr int most_steps = 12;
    constexpr double tolerance = 0.01;
    auto best = std::make_unique<Trial>(start, excerpt, Linear::gain);
    const int count = size_of(start.track.value);
    for (int step = 0; step < most_steps && std::isfinite(best->error()); ++step) {
        const double bend_weight = 0.1 * best->error() / count;
        const auto cost_of = [&](const Trial& trial) {
            double cost = trial.error();
            for (int i = 1; i + 1 < count; ++i)
                cost += bend_weight * bend_cost_and_weight(bend_at(trial.model().track.value, i)).first;
            return cost;
        };
        const double before = cost_of(*best);
        const auto moves = track_step(*best, excerpt, bend_weight);
        for (const double share : {1.0, 0.4, 0.1}) {
            Model moved = best->model();
            for (int i = 0; i < count; ++i) {
                moved.track.value[i] =
                    std::clamp(moved.track.value[i] + share * (std::isfinite(moves[i]) ? moves[i] : 0),
                               any_position.low, any_position.high);
            }
            if (auto trial = std::make_unique<Trial>(moved, excerpt, Linear::gain); cost_of(*trial) < before) {
                best = std::move(trial);
                break;
            }
        }
        if (cost_of(*best) > (1 - tolerance) * before) break;
    }
    return {best->model(), best->error()};
}

FollowedSweep follow_sweep(const Model& model, MeasuredPair recording, const Progress& progress) {
    keep_freed_memory();
    recording.pair.dry = recording.whole_dry;
    Model played = left_output_alone(on_track(model, {}));
    const auto follow_at = [&](Samples offset) {
        const Pair pair = lined_up(model, recording, offset);
        const double offset_s = as_double(offset) / pair.sample_rate_hz();
        const Samples length = recording.pair.dry->length();
        const ExcerptOptions options{weighting_for(pair, liveliest_passage(pair, pair.samples(chunk_s))), 0.15,
                                     pair.samples(0.01)};
        FollowedSweep all{blank_track(0, recording.pair.dry->duration_s())};
        double wet_energy = 0;
        for (Samples first = 0; first < length; first += pair.samples(chunk_s)) {
            if (progress) progress("Following the sweep", as_double(first) / as_double(length));
            const Samples from = std::max<Samples>(first - pair.samples(chunk_overlap_s), 0);
            const Passage passage{from + offset,
                                  std::min(first + pair.samples(chunk_s + chunk_overlap_s), length) - from};
            const auto excerpt = make_excerpt(pair, {&passage, 1}, options);
            if (excerpt.energy == 0) continue;
            const double from_s = as_double(from) / pair.sample_rate_hz();
            played.track = blank_track(from_s, from_s + as_double(passage.count) / pair.sample_rate_hz());
            const auto first_point = std::llround(played.track.time_s[0] * track_rate_hz);
            for (double& time_s : played.track.time_s) time_s += offset_s;
            played.track.value = likeliest_positions(play_still(played, excerpt));
            const auto best = refine_track(played, excerpt).model;
            const int skipped = first == 0 ? 0 : round_to_int(chunk_overlap_s * track_rate_hz);
            for (int i = skipped; i < size_of(best.track.value) && first_point + i < std::ssize(all.track.value); ++i) {
                all.track.value[first_point + i] = best.track.value[i];
            }
            const auto plain = make_excerpt(pair, {&passage, 1}, {{}, options.warm_up_s, options.margin});
            all.esr += plain.energy * std::min(Trial(best, plain, Linear::gain).error(), 1.0);
            wet_energy += plain.energy;
        }
        all.esr = wet_energy > 0 ? all.esr / wet_energy : 1;
        return all;
    };
    return best_at_likely_offsets(model, recording, follow_at);
}

}  // namespace tvm
