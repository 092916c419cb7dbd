#include "analysis/segments.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "dsp/correlation.hpp"
#include "lfo/changes.hpp"

namespace tvm {
namespace {

std::optional<double> rate_in(const Reading& reading) {
    const auto& lfos = reading.measurement.lfos;
    return lfos.empty() ? std::nullopt : std::optional(lfos[0].rate_hz);
}

bool have_one_rate(const Reading& one, const Reading& other) {
    if (!rate_in(one) || !rate_in(other)) return false;
    const auto& a = one.measurement.lfos[0];
    const auto& b = other.measurement.lfos[0];
    const double own_drift = std::max(a.rate_drift_percent.value_or(0), b.rate_drift_percent.value_or(0)) / 100;
    return std::abs(a.rate_hz - b.rate_hz) <
           (analog_drift + 3 * own_drift) * a.rate_hz + 3 * std::hypot(a.rate_std_error_hz, b.rate_std_error_hz);
}

bool is_still(const Reading& reading) { return reading.measurement.status == Status::no_modulation; }

/// In degrees, of two readings with one rate. Empty if the LFO ran on.
std::optional<double> jump_between(const Reading& before, const Reading& after) {
    constexpr double least_jump_deg = 8;
    const auto phase_deg = [&](const Reading& reading) {
        const auto& lfo = reading.measurement.lfos[0];
        return lfo.phase_deg.value_or(0) + 360 * lfo.rate_hz * after.from_s;
    };
    const double jump_deg = wrap_centred(phase_deg(after) - phase_deg(before), 360);
    return std::abs(jump_deg) > least_jump_deg ? std::optional(jump_deg) : std::nullopt;
}

/// Empty if the two agree in all that was measured.
std::optional<std::string> what_changed(const Reading& before, const Reading& after) {
    const double least_step_db = before.measurement.probe ? 0.75 : 2.5;  // other notes meet other parts of the response
    constexpr double least_share_of_sweep = 0.1;
    const auto& one = before.measurement;
    const auto& other = after.measurement;
    if (is_still(before) != is_still(after))
        return is_still(before) ? "the pedal began to modulate" : "the pedal stopped modulating";
    if (rate_in(before) && rate_in(after) && !have_one_rate(before, after))
        return fmt::format("the rate went from {:.4g} to {:.4g} Hz", *rate_in(before), *rate_in(after));
    if (const double step_db = after.level_db - before.level_db; std::abs(step_db) > least_step_db)
        return fmt::format("the level {} by {:.1f} dB", step_db > 0 ? "rose" : "fell", std::abs(step_db));
    if (!have_one_rate(before, after) || !one.sweep || !other.sweep) return std::nullopt;
    if (const auto jump_deg = jump_between(before, after)) return fmt::format("the LFO jumped by {:.0f}°", *jump_deg);
    const double moved = std::abs(other.sweep->min - one.sweep->min) + std::abs(other.sweep->max - one.sweep->max);
    if (one.notches.empty() && moved > least_share_of_sweep * (one.sweep->max - one.sweep->min))
        return "the sweep's range changed";
    return std::nullopt;
}

std::vector<Reading> read_between(const Frames& frames, const std::vector<double>& edges_s, const Measurement& take,
                                  const AnalysisOptions& options) {
    constexpr double turning_s = 0.15;  // left out on either side of a change
    std::vector<Reading> parts;
    for (int i = 0; i + 1 < size_of(edges_s); ++i) {
        const double margin_s = std::min(turning_s, (edges_s[i + 1] - edges_s[i]) / 20);
        const auto part = frames.between(edges_s[i] + (i > 0 ? margin_s : 0),
                                         edges_s[i + 1] - (i + 2 < size_of(edges_s) ? margin_s : 0));
        auto& reading = parts.emplace_back(read_steady(*part, take, options));
        add_evidence(reading, *part, options);
        reading.from_s = edges_s[i];
        reading.to_s = edges_s[i + 1];
    }
    return parts;
}

/// Two close rates in one sweep are rare, and jumps in the phase look much like them.
bool has_close_rates(const Measurement& whole) {
    if (whole.lfos.size() < 2 || whole.voices.size() > 1) return false;
    const auto [slower, faster] = std::ranges::minmax(whole.lfos, {}, &MeasuredLfo::rate_hz);
    return faster.rate_hz < 2 * slower.rate_hz;
}

/// A slow LFO makes all parts differ, and so do voices that drift apart.
bool parts_must_differ(const Measurement& whole) {
    return (whole.lfos.size() > 1 && !has_close_rates(whole)) || has_warning(whole.warnings, "slow_second_lfo");
}

/// Empty unless the parts between the changes are worth more than `whole`.
std::vector<Reading> read_parts(const Frames& frames, std::vector<double> edges_s, const Reading& whole,
                                const Measurement& take, const AnalysisOptions& options) {
    constexpr double least_cycles_of_a_part = 2.5;  // anything can be cut into pieces of fewer that seem to repeat
    constexpr double credit_for_an_unnamed_change = 0.88;
    if (edges_s.empty()) return {};
    const double credit_for_a_change = 1 - std::min(0.01, (1 - whole.worth) / 4);
    edges_s.insert(edges_s.begin(), whole.from_s);
    edges_s.push_back(whole.to_s);
    auto parts = read_between(frames, edges_s, take, options);
    const auto has_rate = [](const Reading& reading) {
        return rate_in(reading).value_or(0) * reading.length_s() >= least_cycles_of_a_part;
    };
    // The steps of a cycle are no changes. Without a rate, it takes several to tell.
    constexpr int least_steps = 4;
    if (has_rate(whole) ? std::ranges::none_of(parts, has_rate)
                        : size_of(parts) >= least_steps && std::ranges::all_of(parts, is_still))
        return {};
    // A track can bridge a pause too well. Notes may hide an effect for a cycle, but chirps cannot.
    const auto is_a_pause = [&](const Reading& part) {
        return frames.probe == ProbeKind::chirps && is_still(part) && rate_in(whole).value_or(0) * part.length_s() > 1;
    };
    if (has_rate(whole) && std::ranges::any_of(parts, is_a_pause)) return parts;
    double worth = 0;
    double credit = 1;
    for (int i = 0; i < size_of(parts); ++i) {
        const auto& part = parts[i];
        const bool stands_alone = is_still(part) || has_rate(part);
        worth += (stands_alone ? part.worth : std::min(part.worth, whole.worth)) * part.length_s() / whole.length_s();
        if (i > 0)
            credit *= !parts_must_differ(whole.measurement) && what_changed(parts[i - 1], part)
                          ? credit_for_a_change
                          : credit_for_an_unnamed_change;
    }
    if (credit * worth <= whole.worth) parts.clear();
    return parts;
}

/// The rate becomes the mean over both. The phase stays that of the first, which is the nearer to the start.
void join(Reading& early, const Reading& late) {
    const double share = late.length_s() / (early.length_s() + late.length_s());
    auto& measurement = early.measurement;
    for (auto& lfo : measurement.lfos) {
        if (late.measurement.lfos.empty()) break;
        const auto more = std::ranges::min(
            late.measurement.lfos, {}, [&](const MeasuredLfo& other) { return std::abs(other.rate_hz - lfo.rate_hz); });
        const double difference_hz = more.rate_hz - lfo.rate_hz;
        if (std::abs(difference_hz) > 0.05 * lfo.rate_hz) continue;  // another LFO
        lfo.rate_hz += share * difference_hz;
        lfo.rate_std_error_hz =
            std::hypot((1 - share) * lfo.rate_std_error_hz, share * more.rate_std_error_hz, share * difference_hz);
        lfo.cycles_seen += more.cycles_seen;
    }
    if (measurement.explained && late.measurement.explained)
        measurement.explained = std::lerp(*measurement.explained, *late.measurement.explained, share);
    const auto& evidence = late.measurement.evidence;
    if (!measurement.evidence.tracks_are_folded && !evidence.tracks_are_folded)
        std::ranges::copy(evidence.sweep, std::back_inserter(measurement.evidence.sweep));
    early.to_s = late.to_s;
}

auto main_reading(std::vector<Reading>& readings) {
    return std::ranges::max_element(readings, {}, [](const Reading& reading) {
        const auto& measurement = reading.measurement;
        return std::pair(rate_in(reading)        ? 3
                         : measurement.modulator ? 2
                         : is_still(reading)     ? 0
                                                 : 1,
                         reading.length_s());
    });
}

}  // namespace

std::vector<Reading> read_segments(Frames& frames, const Measurement& take, const AnalysisOptions& options) {
    constexpr double leaves_no_room = 0.985;  // for parts to do better
    constexpr double doubtful_worth = 0.95;
    constexpr int few_frames = 1024;  // in which a close look costs little
    constexpr double credit_for_close_rates = 0.95;
    auto whole = read_steady(frames, take, options);
    if (has_close_rates(whole.measurement)) whole.worth *= credit_for_close_rates;
    const bool is_in_doubt =
        whole.worth < doubtful_worth || (whole.worth < leaves_no_room && frames.features.frames() <= few_frames);
    std::vector<Reading> readings;
    if (!frames.empty() &&
        (whole.worth < leaves_no_room || frames.noise > 0.1 * energy(frames.sample.wet.all()) / frames.sample.rows()))
        readings =
            read_parts(frames, find_changes(frames.features, options.rate_range, is_in_doubt), whole, take, options);
    // A long delay hardly shows in the features, and a level does not show in its track.
    if (readings.empty() && whole.track && whole.worth < leaves_no_room)
        readings =
            read_parts(frames, find_changes(*whole.track, options.rate_range, is_in_doubt), whole, take, options);
    if (readings.empty()) {
        add_evidence(whole, frames, options);
        readings.push_back(std::move(whole));
    }
    return readings;
}

void continue_with(std::vector<Reading>& readings, std::vector<Reading> next) {
    auto first = next.begin();
    if (!readings.empty()) {
        auto& last = readings.back();
        const auto& before = last.measurement;
        const auto& after = first->measurement;
        const bool is_alike = rate_in(last) ? have_one_rate(last, *first)
                                            : before.status == after.status && before.modulator == after.modulator;
        if (is_alike) join(last, *first++);
    }
    std::move(first, next.end(), std::back_inserter(readings));
    for (auto reading = readings.begin(); reading + 1 != readings.end(); ++reading) {
        if (reading != main_reading(readings)) reading->measurement.evidence = {};  // it will not be shown
    }
}

bool keeps_time(const std::vector<Reading>& readings) {
    const auto disagree = [](const Reading& before, const Reading& after) {
        if (!rate_in(before) || !rate_in(after))
            return (rate_in(before) && is_still(after)) || (is_still(before) && rate_in(after));
        const bool have_one_track = before.measurement.sweep && before.measurement.effect == after.measurement.effect;
        return !have_one_rate(before, after) || (have_one_track && jump_between(before, after));
    };
    return std::ranges::adjacent_find(readings, disagree) == readings.end();
}

Measurement conclude(std::vector<Reading> readings) {
    const auto main = main_reading(readings);
    std::vector<Segment> segments;
    Warnings changes;
    for (auto reading = readings.begin(); reading != readings.end(); ++reading) {
        if (reading->length_s() > 0) segments.push_back({reading->from_s, reading->to_s, rate_in(*reading)});
        if (reading == readings.begin()) continue;
        changes.push_back(
            {"changed",
             fmt::format("{} near {:.1f} s. The answer is that of {:.1f} to {:.1f} s; --from-s and --to-s "
                         "choose another part. Touch nothing during a take.",
                         what_changed(reading[-1], *reading).value_or("the response changed"), reading->from_s,
                         main->from_s, main->to_s),
             reading->from_s});
    }
    auto measurement = std::move(main->measurement);
    measurement.segments = std::move(segments);
    measurement.warnings.insert(measurement.warnings.begin(), changes.begin(), changes.end());
    return measurement;
}

}  // namespace tvm
