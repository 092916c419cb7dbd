#include "lfo/rhythm.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/statistics.hpp"
#include "lfo/fold.hpp"

namespace tvm {
namespace {

/// The phase of each block, beyond what the rate gives.
struct Offsets {
    std::vector<double> time_s;
    std::vector<double> cycles;
    std::vector<double> information;
};

struct LearntCycle {
    Fold fold;
    double information_per_s = 0;  // about the phase, in 1 / cycles squared
    double true_slope_share = 1;   // the rest of its slopes is noise, which makes every offset look smaller
};

/// As finely as the noise allows.
LearntCycle learn_cycle(const Series& series, const Rhythm& rhythm, int most_knots = 32) {
    constexpr double good_share = 0.8;
    constexpr double noise_per_knot = 4.4;  // the variance of a step between fitted knots, in frames per knot
    const auto cycles = rhythm.cycles_at(series.time_s);
    LearntCycle cycle;
    for (const int knots : {32, 16, 10, 6}) {
        if (knots > most_knots || (knots > 10 && 8 * knots * series.overlap > series.frames())) continue;
        cycle.fold = fold(series, cycles, knots);
        const double from_noise = noise_per_knot * series.features() * series.overlap * std::pow(knots, 3);
        const double information = match_phase(series, cycle.fold, 0, cycles).information + 1e-30;
        cycle.true_slope_share = std::max(1 - from_noise / information, 0.25);
        cycle.information_per_s = information * cycle.true_slope_share / series.overlap / series.span_s();
        if (cycle.true_slope_share > good_share) break;
    }
    return cycle;
}

Offsets follow_blocks(const Series& series, const LearntCycle& cycle, double rate_hz) {
    constexpr double wanted_error_cycles = 0.005;
    constexpr double longest_block_s = 6;  // an analog LFO strays little in this time
    constexpr int least_blocks = 12;
    constexpr double longest_step = 0.08;
    const double block_s =
        std::max(std::clamp(1 / (square(wanted_error_cycles) * cycle.information_per_s), 1.0, longest_block_s),
                 std::min(2 / rate_hz, longest_block_s + 0.5 / rate_hz));
    const int count = std::min(std::max(least_blocks, static_cast<int>(series.span_s() / block_s)), series.frames());
    Offsets offsets{std::vector<double>(count), std::vector<double>(count), std::vector<double>(count)};
    const auto settle = [&](int block, double offset, int steps) {
        const int first = static_cast<int>(Samples{block} * series.frames() / count);
        const auto times =
            std::span(series.time_s).subspan(first, Samples{block + 1} * series.frames() / count - first);
        std::vector<double> cycles(times.size());
        double limit = longest_step;
        double previous = 0;
        for (int step = 0; step < steps; ++step) {
            for (int i = 0; i < size_of(times); ++i) cycles[i] = rate_hz * times[i] + offset;
            const auto match = match_phase(series, cycle.fold, first, cycles);
            // Against a blurred cycle, the steps overshoot.
            if (match.offset_cycles * previous < 0) limit = std::abs(previous) / 2;
            previous = std::clamp(match.offset_cycles, -limit, limit);
            offset += previous;
            offsets.information[block] = match.information + 1e-9;
            if (std::abs(match.offset_cycles) < 1e-3) break;
        }
        offsets.time_s[block] = mean(times);
        offsets.cycles[block] = offset;
    };
    // A block of less than a cycle may show too little motion to be trusted as the next one's start.
    const bool leads_on = rate_hz * series.span_s() > count / 2.0;
    constexpr int steps = 6;
    settle(count / 2, 0, 3 * steps);
    for (int block = count / 2 + 1; block < count; ++block)
        settle(block, leads_on ? offsets.cycles[block - 1] : 0, steps);
    for (int block = count / 2 - 1; block >= 0; --block) settle(block, leads_on ? offsets.cycles[block + 1] : 0, steps);
    return offsets;
}

/// From the scatter of the blocks about their line, allowing for what neighbours share.
double slope_error(const Offsets& residuals) {
    const int count = size_of(residuals.cycles);
    double total = 0;
    double centre = 0;
    for (int i = 0; i < count; ++i) {
        total += residuals.information[i];
        centre += residuals.information[i] * residuals.time_s[i];
    }
    double spread = 1e-30;
    double scatter = 1e-30;
    double shared = 0;
    const auto scaled = [&](int i) { return std::sqrt(residuals.information[i]) * residuals.cycles[i]; };
    for (int i = 0; i < count; ++i) {
        spread += residuals.information[i] * square(residuals.time_s[i] - centre / total);
        scatter += square(scaled(i));
        if (i > 0) shared += scaled(i) * scaled(i - 1);
    }
    const double correlation = std::clamp(shared / scatter, 0.0, 0.97);
    return std::sqrt(scatter / std::max(count - 4, 1) / spread * (1 + correlation) / (1 - correlation));
}

double drift_percent(const Offsets& residuals, double rate_hz) {
    const int count = size_of(residuals.cycles);
    const int stretches = std::max(5, count / 6);
    std::vector<double> rates;
    for (int i = 0; i < stretches; ++i) {
        const int first = i * (count - 1) / stretches;
        const int size = (i + 1) * (count - 1) / stretches + 1 - first;
        const auto part = [&](const std::vector<double>& values) { return std::span(values).subspan(first, size); };
        rates.push_back(fit_line(part(residuals.time_s), part(residuals.cycles), part(residuals.information)).slope);
    }
    return 100 * std::sqrt(variance(rates)) / rate_hz;
}

bool wanders(const Offsets& residuals) {
    constexpr double blurring_cycles = 0.01;
    double roughness = 0;
    for (int i = 1; i < size_of(residuals.cycles); ++i)
        roughness += square(residuals.cycles[i] - residuals.cycles[i - 1]);
    const double spread = variance(residuals.cycles);
    return spread > square(blurring_cycles) && roughness / size_of(residuals.cycles) < 0.7 * spread;  // noise gives 2
}

Rhythm follow_once(const Series& series, const LearntCycle& cycle, double rate_hz) {
    constexpr double cycles_for_drift = 5;
    constexpr double fold_error_s = 1.5e-4;  // the knots of the fold leave a timing error that no noise shows
    auto offsets = follow_blocks(series, cycle, rate_hz);
    const auto line = fit_line(offsets.time_s, offsets.cycles, offsets.information);
    for (int i = 0; i < size_of(offsets.cycles); ++i) offsets.cycles[i] -= line(offsets.time_s[i]);
    // The cycle was learnt from the same data, which leaves one cycle less to tell the rate.
    const double cycles = rate_hz * series.span_s();
    const double error_hz = slope_error(offsets) / cycle.true_slope_share * cycles / std::max(cycles - 1, 0.1);
    Rhythm rhythm{rate_hz + line.slope, std::hypot(error_hz, rate_hz * fold_error_s / series.span_s())};
    // In step with the frames, a fold does as well at any rate at which their phases do not meet.
    if (const auto phases = series.features() > 1 ? ambiguous_phases(series, rhythm.rate_hz) : std::nullopt)
        rhythm.rate_std_error_hz = std::hypot(rhythm.rate_std_error_hz, 0.5 / (*phases * series.span_s()));
    if (cycles < cycles_for_drift) return rhythm;
    rhythm.drift_percent = drift_percent(offsets, rhythm.rate_hz);

    if (wanders(offsets)) {
        // Carry the outer slopes on to the ends of the take.
        auto& times = rhythm.wander_time_s = offsets.time_s;
        auto& wander = rhythm.wander_cycles = offsets.cycles;
        const auto extend = [&](int end, int inner, double to_s) {
            wander[end] += (wander[end] - wander[inner]) / (times[end] - times[inner] + 1e-12) * (to_s - times[end]);
            times[end] = to_s;
        };
        extend(0, 1, series.time_s.front());
        extend(size_of(times) - 1, size_of(times) - 2, series.time_s.back());
    }
    return rhythm;
}

}  // namespace

double Rhythm::wander_at(double time_s) const { return interpolate(wander_time_s, wander_cycles, time_s); }

std::vector<double> Rhythm::cycles_at(std::span<const double> times_s) const {
    std::vector<double> cycles(times_s.size());
    std::ranges::transform(times_s, cycles.begin(), [this](double time_s) { return cycles_at(time_s); });
    return cycles;
}

double widest_phase_gap(const Track& track, const Rhythm& rhythm) {
    std::vector<double> phases;
    for (const int i : spread_indices(size_of(track), 1024)) phases.push_back(wrap(rhythm.cycles_at(track[i].time_s)));
    if (phases.empty()) return 1;
    std::ranges::sort(phases);
    double widest = 1 + phases.front() - phases.back();
    for (int i = 1; i < size_of(phases); ++i) widest = std::max(widest, phases[i] - phases[i - 1]);
    return widest;
}

std::optional<int> ambiguous_phases(const Series& series, double rate_hz) {
    constexpr int few_phases = 4;
    constexpr int most_phases = 40;
    constexpr double most_creep = 1.5;  // over the take, in steps from one phase to the next

    const auto explained = [&](int knots) { return fold_at_rate(series, rate_hz, knots).share_explained(); };
    for (int phases = 2; phases <= std::min(most_phases, series.frames() / 4) && series.overlap == 1; ++phases) {
        if (std::abs(wrap_centred(phases * rate_hz * series.step_s)) * series.frames() > most_creep) continue;
        // A coarse fold explains much of a few phases by chance.
        const int knots = phases > 8 ? std::max(4, phases / 3) : 3;
        const double smooth_share = phases > 8 ? 0.65 : 0.78;
        const bool is_smooth = phases > few_phases && explained(knots) > smooth_share * explained(phases + 1);
        return is_smooth ? std::nullopt : std::optional(phases);
    }
    return std::nullopt;
}

Rhythm follow_rhythm(const Series& series, double rate_hz) {
    const int wanted = std::max(2048 * series.overlap, static_cast<int>(std::min(6 / (rate_hz * series.step_s), 1e9)));
    const int frames = std::min(series.frames(), wanted);
    const int first = (series.frames() - frames) / 2;
    const auto middle = frames < series.frames() ? part_of(series, first, first + frames) : Series{};
    const Series& lesson = frames < series.frames() ? middle : series;
    const auto cycle = learn_cycle(lesson, {rate_hz});
    // Wander blurs the cycle, and leaves a fine one jagged. A coarse one finds the wander, which then sharpens it.
    constexpr double sharp_share = 0.8;
    const bool is_sharp = cycle.fold.share_explained() > sharp_share;
    auto rhythm = follow_once(series, is_sharp ? cycle : learn_cycle(lesson, {rate_hz}, 6), rate_hz);
    if (!rhythm.wander_cycles.empty()) return follow_once(series, learn_cycle(lesson, rhythm), rhythm.rate_hz);
    return is_sharp ? rhythm : follow_once(series, cycle, rate_hz);
}

}  // namespace tvm
