#include "response/level_steps.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "dsp/least_squares.hpp"

namespace tvm {
namespace {

constexpr double lowest_judged_hz = 100;
constexpr int most_neighbours = 32;

/// A wet chirp in the band that is judged.
struct Heard {
    Spectrum shape;    // with an energy of 1
    double noise = 0;  // the share of that which the background holds
    double power = 0;  // over the level at which it was played, and without the background
    double time_s = 0;
};

struct JudgedBins {
    int first = 0;
    int end = 0;
};

/// At most `most` of the chirps [first, end).
std::vector<Heard> hear(const ChirpTake& take, JudgedBins bins, int first, int end, int most) {
    const auto [first_bin, end_bin] = bins;
    const auto& background = take.background;
    const double noise =
        background.empty() ? 0 : std::accumulate(background.begin() + first_bin, background.begin() + end_bin, 0.0);
    const auto times_s = take.times_s();
    std::vector<Heard> chirps;
    for (const int i : spread_indices(end - first, most)) {
        const auto spectra = take.wet.spectra({&take.starts[first + i], 1});
        Spectrum shape(spectra[0].begin() + first_bin, spectra[0].begin() + end_bin);
        const double total = energy(shape) + 1e-30;
        for (Complex& bin : shape) bin *= as_float(1 / std::sqrt(total));
        chirps.push_back({std::move(shape), std::min(noise / total, 1.0),
                          std::max(total - noise, 1e-30) / square(take.levels[first + i]), times_s[first + i]});
    }
    return chirps;
}

using Neighbours = std::vector<const Heard*>;

/// The most like `chirp` first.
Neighbours by_likeness(const Heard& chirp, const std::vector<Heard>& others) {
    std::vector<std::pair<double, const Heard*>> ranked;
    ranked.reserve(others.size());
    for (const auto& other : others) ranked.emplace_back(-dot(chirp.shape, other.shape), &other);
    std::ranges::sort(ranked);
    Neighbours neighbours(ranked.size());
    std::ranges::transform(ranked, neighbours.begin(), [](const auto& entry) { return entry.second; });
    return neighbours;
}

/// The share of a chirp that the best mix of its nearest neighbours leaves.
double unpredicted(const Heard& chirp, const Neighbours& ranked, int first_bin) {
    if (ranked.empty()) return 1;
    constexpr double rounding = 1e-7;
    constexpr int rounds = 6;
    const int count = std::min(size_of(ranked), most_neighbours);
    std::vector<std::span<const Complex>> columns;
    columns.reserve(count + 1);
    for (int i = 0; i < count; ++i) columns.emplace_back(ranked[i]->shape);
    // The slope in time of the nearest, since a chirp's start is known only so well.
    Spectrum slope(columns[0].begin(), columns[0].end());
    for (int bin = 0; bin < size_of(slope); ++bin)
        slope[bin] *= Complex(0, 4 * as_float(first_bin + bin) / as_float(slope.size()));
    columns.emplace_back(slope);

    Grid<double> gram(count + 1, count + 1);
    std::vector<double> right;
    for (int i = 0; i <= count; ++i) {
        right.push_back(dot(columns[i], chirp.shape));
        for (int k = 0; k <= i; ++k) gram[i][k] = gram[k][i] = dot(columns[i], columns[k]);
    }
    // Quiet chirps hold a trace of the distortion, which large weights could blow up into all of it. A ridge as large
    // as what is left forbids that, and shrinks from round to round where nothing is left.
    double left = 1e-2;
    for (int round = 0; round < rounds; ++round) {
        const auto weights = solve(gram, right, std::clamp(left, 10 * rounding, 1e-2));
        Spectrum rest = chirp.shape;
        for (int i = 0; i <= count; ++i) {
            for (int bin = 0; bin < size_of(rest); ++bin) rest[bin] -= as_float(weights[i]) * columns[i][bin];
        }
        left = energy(rest);
    }
    return std::max(left, rounding);
}

struct Judged {
    double left = 0;        // these three are shares of the chirp
    double if_linear = 0;   // what noise and motion alone would leave
    double difficulty = 0;  // the same from another trial, so that to choose by it does not flatter the first
    double power = 0;
    double quiet_power = 0;  // at the same phase of the LFO
};

Judged judge_chirp(const Heard& chirp, const std::vector<Heard>& quiet, double rate_hz, int first_bin) {
    constexpr double doubt_of_noise = 0.15;
    const auto cycles_apart = [&](const Heard& one, const Heard& other) {
        return std::abs(wrap_centred((one.time_s - other.time_s) * rate_hz));
    };
    const Heard& in_phase = *std::ranges::min_element(
        quiet, {}, [&](const Heard& other) { return std::pair(cycles_apart(chirp, other), other.noise); });
    // The same task with a neighbour, which is known to be linear, and is given no nearer phases than the chirp has.
    const auto trial = [&](const Heard& control) {
        auto others = by_likeness(control, quiet);
        std::erase_if(others, [&](const Heard* other) {
            return other == &control || cycles_apart(control, *other) < cycles_apart(chirp, in_phase);
        });
        return std::max(unpredicted(control, others, first_bin) - control.noise, doubt_of_noise * control.noise) +
               chirp.noise;
    };
    const auto ranked = by_likeness(chirp, quiet);
    return {unpredicted(chirp, ranked, first_bin), trial(*ranked[1]), trial(*ranked[0]), chirp.power, in_phase.power};
}

struct StepSums {
    LevelStep step;
    double left_db = 0;  // whether above the floor or not
};

StepSums sum_up(const std::vector<Judged>& chirps) {
    constexpr double margin = 4;
    constexpr double hard = 4;    // times the usual difficulty, as where a sweep is fastest
    constexpr double knock = 20;  // times what most chirps leave
    std::vector<double> errors;
    std::vector<double> difficulties;
    double power = 0;
    double quiet_power = 0;
    for (const auto& chirp : chirps) {
        errors.push_back(chirp.left * chirp.power);
        difficulties.push_back(chirp.difficulty * chirp.power);
    }
    const double most_error = knock * quantile(errors, 0.8);
    const double most_difficulty = hard * median(difficulties);
    Judged all{.power = 1e-300};
    std::vector<double> excesses;
    for (const auto& chirp : chirps) {
        if (chirp.left * chirp.power > most_error) continue;
        power += chirp.power;
        quiet_power += chirp.quiet_power;
        if (chirp.difficulty * chirp.power > most_difficulty) continue;
        all.left += chirp.left * chirp.power;
        all.if_linear += chirp.if_linear * chirp.power;
        all.power += chirp.power;
        excesses.push_back(chirp.left / chirp.if_linear);
    }
    // Motion that the quiet chirps missed shows in a few chirps, and distortion in most.
    const bool is_seen = all.left > margin * all.if_linear && median(excesses) > margin / 2;
    const double left_db = power_to_db(all.left / all.power);
    return {{.distortion_db = is_seen ? std::optional(left_db) : std::nullopt,
             .floor_db = std::min(power_to_db(margin * all.if_linear / all.power), 0.0),
             .gain_db = power_to_db(power / quiet_power)},
            left_db};
}

/// The louder chirps of a ramp in equal steps, judged up to one frequency.
class Staircase {
public:
    Staircase(const ChirpTake& take, int quiet, double rate_hz, double top_hz)
        : take_(&take),
          quiet_(quiet),
          rate_hz_(rate_hz),
          bins_{static_cast<int>(std::ceil(lowest_judged_hz / take.wet.bin_hz())),
                std::min(round_to_int(top_hz / take.wet.bin_hz()), take.wet.flat_bins())},
          references_(hear(take, bins_, 0, quiet, most_quiet)) {}

    double top_hz() const { return bins_.end * take_->wet.bin_hz(); }
    int steps() const { return std::clamp((size_of(take_->starts) - quiet_) / least_in_a_step, 1, most_steps); }

    StepSums step(int number) const {
        const auto edge = [&](int i) { return quiet_ + (size_of(take_->starts) - quiet_) * i / steps(); };
        std::vector<Judged> chirps;
        for (const auto& chirp : hear(*take_, bins_, edge(number), edge(number + 1), most_in_a_step))
            chirps.push_back(judge_chirp(chirp, references_, rate_hz_, bins_.first));
        auto sums = sum_up(chirps);
        Fft fft(take_->wet.size());
        const double peak = peak_of(fft.inverse(take_->chirp)) / as_double(fft.size());
        sums.step.level_db = amplitude_to_db(peak * take_->levels[(edge(number) + edge(number + 1)) / 2]);
        return sums;
    }

private:
    static constexpr int most_quiet = 1024;
    static constexpr int most_steps = 10;
    static constexpr int least_in_a_step = 12;
    static constexpr int most_in_a_step = 48;

    const ChirpTake* take_;
    int quiet_;
    double rate_hz_;
    JudgedBins bins_;
    std::vector<Heard> references_;
};

/// A guitar's band, or less of it where a moving delay turns the treble too far from one chirp to the next.
Staircase clearest_staircase(const ChirpTake& take, int quiet, double rate_hz) {
    constexpr double low_enough_db = -45;
    constexpr double worth_an_octave_db = 5;
    constexpr int least_bins = 36;
    Staircase best(take, quiet, rate_hz, 5000);
    double best_floor_db = best.step(best.steps() - 1).step.floor_db;
    for (const double top_hz : {2500, 1250}) {
        if (best_floor_db < low_enough_db || top_hz < least_bins * take.wet.bin_hz()) break;
        Staircase narrower(take, quiet, rate_hz, top_hz);
        const double floor_db = narrower.step(narrower.steps() - 1).step.floor_db;
        if (floor_db > best_floor_db - worth_an_octave_db) continue;
        best = std::move(narrower);
        best_floor_db = floor_db;
    }
    return best;
}

}  // namespace

Distortion level_steps(const ChirpTake& take, int quiet, double rate_hz) {
    constexpr double least_growth_db = 4;
    const auto staircase = clearest_staircase(take, quiet, rate_hz);
    std::vector<StepSums> sums(staircase.steps());
    parallel_for(size_of(sums), [&](int i) { sums[i] = staircase.step(i); });

    // What is the same at every level is no distortion, but the steps of a digital sweep or the like.
    const bool grows = sums.back().step.distortion_db &&
                       sums.back().left_db > std::ranges::min(sums, {}, &StepSums::left_db).left_db + least_growth_db;
    Distortion distortion{.up_to_hz = staircase.top_hz()};
    for (auto [step, left_db] : sums) {
        if (!grows) step.distortion_db.reset();
        if (!step.distortion_db) step.floor_db = std::max(step.floor_db, left_db);
        distortion.steps.push_back(step);
    }
    return distortion;
}

}  // namespace tvm
