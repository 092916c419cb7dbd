#include "analysis/ramp.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/segments.hpp"
#include "response/level_steps.hpp"

namespace tvm {
namespace {

constexpr double quiet_share = 1.0 / 3;  // of the chirps, which stand for the linear pedal
constexpr double most_quiet_share = 0.5;

double rise_db_of(const ChirpTake& chirps) { return amplitude_to_db(chirps.levels.back() / chirps.levels.front()); }

Distortion unknown_since(std::string reason) { return {.reason = std::move(reason)}; }

Distortion with_verdict(Distortion distortion) {
    using enum Distortion::Verdict;
    const auto is_strong = [](const LevelStep& step) {
        return step.distortion_db > strong_distortion_db || std::abs(step.gain_db) > strong_compression_db;
    };
    const LevelStep top = distortion.steps.back();
    if (std::ranges::any_of(distortion.steps, is_strong)) {
        distortion.verdict = strong;
    } else if (top.distortion_db) {
        distortion.verdict = slight;
    } else if (top.floor_db < strong_distortion_db) {
        distortion.verdict = clean;
    } else {
        distortion.reason = fmt::format(
            "noise or motion hides anything below {:.0f} dB. Use --kind logsine, a longer --duration or less feedback.",
            top.floor_db);
    }
    return distortion;
}

/// `motion` tells how the pedal moves.
Distortion distortion_of(const ChirpTake& chirps, const Measurement& motion) {
    constexpr double least_rise_db = 15;
    constexpr double least_period_ms = 10;  // a shorter chirp has so few frequencies that any mix of others fits it
    constexpr int least_chirps = 100;
    const int count = size_of(chirps.starts);
    const double period_s = 1 / chirps.wet.bin_hz();
    if (rise_db_of(chirps) < least_rise_db) return unknown_since("the ramp is too shallow. Use --ramp-db 30.");
    if (1000 * period_s < 0.99 * least_period_ms)
        return unknown_since(fmt::format("the chirps are too short. Use --period-ms {:g} or more.", least_period_ms));
    if (motion.status == Status::inconclusive || has_warning(motion.warnings, "slow_second_lfo"))
        return unknown_since("without a steady LFO it cannot be told from the motion.");

    double cycle_chirps = 0;
    for (const auto& lfo : motion.lfos) cycle_chirps = std::max(cycle_chirps, 1 / (lfo.rate_hz * period_s));
    if (count < least_chirps || cycle_chirps > most_quiet_share * count) {
        return unknown_since(fmt::format("the ramp is too short. Use --duration {:.0f} or more.",
                                         std::ceil(std::max<double>(cycle_chirps, least_chirps) * period_s * 3)));
    }
    const int quiet = static_cast<int>(std::ceil(std::max(quiet_share * count, cycle_chirps)));
    return with_verdict(level_steps(chirps, quiet, motion.lfos.empty() ? 0 : motion.lfos[0].rate_hz));
}

bool bends_the_sound(const Distortion& distortion) {
    return std::ranges::any_of(distortion.steps, [](const LevelStep& step) { return step.distortion_db.has_value(); });
}

}  // namespace

bool is_ramped(const ChirpTake& chirps) {
    constexpr double least_rise_db = 3;
    constexpr double most_bend_db = 1;
    const auto& levels = chirps.levels;
    if (levels.empty() || !(rise_db_of(chirps) > least_rise_db)) return false;
    std::vector<double> levels_db(levels.size());
    std::ranges::transform(levels, levels_db.begin(), amplitude_to_db);
    const auto line = fit_line(chirps.starts, levels_db);
    for (int i = 0; i < size_of(levels); ++i) levels_db[i] -= line(chirps.starts[i]);
    return line(chirps.starts.back()) - line(chirps.starts.front()) > least_rise_db &&
           robust_deviation(levels_db) < most_bend_db;
}

Measurement read_ramp(const ChirpTake& chirps, Frames& frames, const Measurement& take,
                      const AnalysisOptions& options) {
    constexpr double clearly_more = 0.03;
    auto readings = read_segments(frames, take, options);
    const bool is_one_pedal = keeps_time(readings);
    auto as_read = conclude(std::move(readings));
    if (frames.empty()) return as_read;
    const bool is_steady = as_read.segments.size() == 1;
    as_read.distortion = is_steady ? distortion_of(chirps, as_read)
                                   : unknown_since("the pedal changed during the ramp. Touch nothing during a take.");
    const bool is_plain = is_steady && as_read.status != Status::inconclusive;
    if (!is_one_pedal || (is_plain && as_read.distortion->verdict != Distortion::Verdict::strong)) return as_read;

    // Distortion that grows looks like a change, or like a slow motion, and it blurs the sweep. The quiet part does
    // not.
    const double from_s = frames.features.time_s.front();
    const double span_s = frames.features.span_s();
    const auto read_first = [&](double share) {
        const auto part = frames.between(from_s, from_s + share * span_s);
        auto reading = read_steady(*part, take, options);
        add_evidence(reading, *part, options);
        reading.to_s = from_s + span_s;
        return conclude({std::move(reading)});
    };
    auto best = is_steady ? as_read : read_first(1);
    if (auto quiet = read_first(quiet_share);
        best.status != Status::measured ||
        (quiet.status == Status::measured && quiet.explained > best.explained.value_or(0) + clearly_more))
        best = std::move(quiet);
    if (!best.distortion) best.distortion = distortion_of(chirps, best);
    return bends_the_sound(*best.distortion) ? best : as_read;
}

}  // namespace tvm
