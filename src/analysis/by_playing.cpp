// The accounts of a track that need no LFO.
#include <algorithm>

#include "analysis/modulators.hpp"
#include "core/statistics.hpp"
#include "lfo/fold.hpp"

namespace tvm {
namespace {

Curve curve_through(Track track) {
    return
        [points = std::make_shared<const Track>(std::move(track))](double time_s) { return value_at(*points, time_s); };
}

/// In dB, after a follower with these times.
Track envelope_of(const SampledTrack& power, double attack_s, double release_s) {
    auto envelope = power.points;
    double level = 0;
    for (auto& point : envelope) {
        const double amplitude = std::sqrt(point.value);
        level += (amplitude - level) * -std::expm1(-power.step_s / (amplitude > level ? attack_s : release_s));
        point.value = as_float(amplitude_to_db(level));
    }
    return envelope;
}

/// The track as a function of the envelope, from the points that are not held out, and the share that it explains.
std::pair<Curve, double> law_of(const Track& lesson, const Track& envelope_db) {
    constexpr int knots = 8;
    const double low_db = quantile_of(envelope_db, 0.05);
    const double range_db = quantile_of(envelope_db, 1) - low_db + 1e-6;
    const auto place_of = [=](double db) {
        return std::clamp((db - low_db) / range_db, 0.0, 1.0) * (knots - 1) / knots;
    };
    const double middle = quantile_of(lesson, 0.5);
    Series series{.value = Grid<float>(size_of(lesson), 1), .weight = Grid<float>(size_of(lesson), 1, 1)};
    std::vector<double> places;
    for (const auto& point : lesson) {
        series.value[size_of(places)][0] = as_float(point.value - middle);
        places.push_back(place_of(value_at(envelope_db, point.time_s)));
    }
    const auto law = fold(series, places, knots);
    return {[=, level_db = curve_through(envelope_db)](double time_s) {
                return middle + law.at(place_of(level_db(time_s)), 0);
            },
            law.share_explained()};
}

/// The value at point `i` by its neighbours that share no samples with it: their cubic, held between the nearest two.
float between_neighbours(const Track& track, int i, int overlap) {
    const std::array around{i - 2 * overlap, i - overlap, i + overlap, i + 2 * overlap};
    if (around[0] < 0 || around[3] >= size_of(track))
        return track[around[0] < 0 ? std::min(around[2], size_of(track) - 1) : around[1]].value;
    double value = 0;
    for (const int j : around) {
        double share = 1;
        for (const int k : around)
            share *= k == j ? 1 : (track[i].time_s - track[k].time_s) / (track[j].time_s - track[k].time_s + 1e-9);
        value += share * track[j].value;
    }
    const auto [low, high] = std::minmax(track[around[1]].value, track[around[2]].value);
    const float overshoot = std::min(std::abs(track[around[0]].value - track[around[1]].value),
                                     std::abs(track[around[3]].value - track[around[2]].value)) /
                            2;
    return std::clamp(as_float(value), low - overshoot, high + overshoot);
}

bool is_single_track(const Strand& strand, const Motion& motion) {
    constexpr int least_points = 24;
    return motion.strands.size() == 1 && !motion.is_folded && size_of(strand.track) >= least_points;
}

}  // namespace

int turns_of(const Track& track) {
    constexpr double share_of_range = 0.3;
    const double reach = share_of_range * (quantile_of(track, 0.97) - quantile_of(track, 0.03));
    int turns = -1;
    double direction = 0;
    double extreme = 0;
    for (int i = 0; i + 5 <= size_of(track); ++i) {
        std::vector<double> near;
        for (const auto& point : std::span(track).subspan(i, 5)) near.push_back(point.value);
        const double value = median(near);
        if (i == 0 || (value - extreme) * direction > 0) extreme = value;
        if (std::abs(value - extreme) <= reach) continue;
        direction = value - extreme;
        extreme = value;
        ++turns;
    }
    return std::max(turns, 0);
}

bool playing_repeats_at(double rate_hz, const SampledTrack& power) {
    constexpr int knots = 16;
    constexpr double least_share = 0.8;
    if (power.points.empty()) return false;
    return fold_at_rate(series_of(envelope_of(power, 0.005, 0.05), power.step_s, power.overlap), rate_hz, knots)
               .share_explained() > least_share;
}

std::vector<Modulation> by_envelope(const Strand& strand, const Motion& motion, const Scene& scene) {
    const auto power = is_single_track(strand, motion) ? scene.frames.input_power() : SampledTrack{};
    // A level that only falls, as one note's does, fits any slow sweep.
    if (power.points.empty() || turns_of(envelope_of(power, 0.02, 0.1)) < least_turns) return {};
    Track lesson;
    for (const int i : spread_indices(size_of(strand.track), 4096)) {
        if (!scene.frames.is_held_out(strand.track[i].time_s)) lesson.push_back(strand.track[i]);
    }
    // Few pedals let the playing move a delay, and a short one can pass for a wah.
    const double credit = envelope_credit * (motion.quantity == Quantity::delay_ms ? 0.85 : 1);
    Modulation best{.modulator = Modulator::envelope, .credit = credit};
    double best_share = 0;
    for (const double attack_s : {0.001, 0.005, 0.02, 0.08}) {
        for (const double release_s : {0.01, 0.03, 0.08, 0.2, 0.5, 1.2}) {
            auto envelope_db = envelope_of(power, attack_s, release_s);
            auto [law, share] = law_of(lesson, envelope_db);
            if (!(share > best_share)) continue;
            best_share = share;
            best.fitted = best.unseen = std::move(law);
            best.input_db = curve_through(std::move(envelope_db));
        }
    }
    if (!best.fitted) return {};
    return {best};
}

std::vector<Modulation> by_itself(const Strand& strand, const Motion& motion, const Scene& /*scene*/) {
    if (!is_single_track(strand, motion)) return {};
    auto guessed = strand.track;
    for (int i = 0; i < size_of(guessed); ++i) guessed[i].value = between_neighbours(strand.track, i, motion.overlap);
    const auto curve = curve_through(std::move(guessed));
    return {{.modulator = Modulator::irregular, .credit = irregular_credit, .fitted = curve, .unseen = curve}};
}

}  // namespace tvm
