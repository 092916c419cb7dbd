#include "fit/excerpt.hpp"

#include <numeric>

#include "core/statistics.hpp"
#include "dsp/vector.hpp"
#include "model/filters.hpp"

namespace tvm {
namespace {

constexpr double rumble_hz = 30;
constexpr double leak_hz = 3;           // the high-pass levels off here, or a fit would leave the lowest bass to chance
constexpr double guitar_band_hz = 700;  // a guitar's spectrum falls from about here

/// An instrument's RMS frequency lies between these.
constexpr double bass_hz = 100;
constexpr double treble_hz = 2500;

/// The loudness of evenly spread glimpses, each long enough to hold a chirp.
std::vector<double> glimpse_levels(const Signal& signal, int count, Samples step) {
    const Samples glimpse = std::min<Samples>(step, signal.sample_rate_hz() / 8);
    std::vector<double> levels;
    for (int i = 0; i < count; ++i) {
        auto samples = signal.excerpt(i * step, glimpse);
        differentiate(samples);
        levels.push_back(std::sqrt(energy(samples)));
    }
    return levels;
}

}  // namespace

void Weighting::apply(std::span<float> samples, int sample_rate_hz) const {
    if (high_pass_hz == 0 && low_pass_hz == 0) return;
    OnePole high(high_pass_hz, sample_rate_hz);
    OnePole low(low_pass_hz, sample_rate_hz);
    const double cut = 1 - leak_hz / std::max(high_pass_hz, leak_hz);
    for (float& sample : samples) {
        const double passed = sample - cut * high.low_pass(sample);
        sample = flushed(low_pass_hz > 0 ? low.low_pass(passed) : passed);
    }
}

void Piece::mask(std::span<float> samples) const {
    auto from = samples.begin();
    for (const auto& [begin, end] : scored) {
        std::fill(from, samples.begin() + begin, 0.0F);
        from = samples.begin() + end;
    }
    std::fill(from, samples.end(), 0.0F);
}

double Excerpt::scored_s() const {
    double samples = 0;
    for (const auto& piece : pieces) {
        for (const auto& [begin, end] : piece.scored) samples += end - begin;
    }
    return samples / sample_rate_hz;
}

double Excerpt::middle_s() const {
    const auto& last = pieces.back();
    return as_double(pieces.front().first + last.first + size_of(last.dry)) / 2 / sample_rate_hz;
}

Excerpt make_excerpt(const Pair& pair, std::span<const Passage> passages, const ExcerptOptions& options) {
    Excerpt excerpt{.sample_rate_hz = pair.sample_rate_hz(), .weighting = options.weighting, .rates = options.rates};
    const int warm_up = pair.samples(options.warm_up_s);
    int cell_number = 0;
    for (const auto& passage : passages) {
        const int count = static_cast<int>(passage.count);
        Piece piece{passage.first - warm_up, warm_up};
        const int cell = options.picks ? options.cell : count;
        for (int begin = 0; begin < count; begin += cell) {
            if (options.picks && !options.picks(cell_number++)) continue;
            if (piece.scored.empty() || piece.scored.back().second != begin) piece.scored.emplace_back(begin, begin);
            piece.scored.back().second = std::min(begin + cell, count);
        }
        piece.dry = pair.dry->excerpt(piece.first, warm_up + count + options.margin);
        piece.target = pair.wet->excerpt(piece.first, warm_up + count);
        options.weighting.apply(piece.target, excerpt.sample_rate_hz);
        piece.target.erase(piece.target.begin(), piece.target.begin() + warm_up);
        piece.mask(piece.target);
        excerpt.energy += energy(piece.target);
        excerpt.pieces.push_back(std::move(piece));
    }
    return excerpt;
}

Passage liveliest_passage(const Pair& pair, Samples count) {
    constexpr Samples most_glimpses = 400;
    constexpr double silence = 0.01;  // 40 dB below the loud passages
    const Samples length = pair.wet->length();
    const Samples step = std::max<Samples>(length / most_glimpses, std::min<Samples>(pair.samples(0.05), length));
    const int glimpses = static_cast<int>(length / step);
    auto levels = glimpse_levels(*pair.dry, glimpses, step);
    const auto wet_levels = glimpse_levels(*pair.wet, glimpses, step);
    for (int i = 0; i < glimpses; ++i) levels[i] = std::sqrt(levels[i] * wet_levels[i]);

    // A later passage must be clearly livelier, since the LFO's phase is stated for the start.
    const int width = static_cast<int>(std::clamp<Samples>(count / step, 1, glimpses));
    const auto total = [&](int from) { return std::accumulate(&levels[from], &levels[from] + width, 0.0); };
    int first = 0;
    for (int from = 1; from + width <= glimpses; ++from) {
        if (total(from) > 1.02 * total(first)) first = from;
    }
    int last = first + width - 1;
    const double floor = silence * quantile({&levels[first], &levels[last] + 1}, 0.9);
    while (first < last && levels[first] <= floor) ++first;
    while (first < last && levels[last] <= floor) --last;
    return {first * step, std::min((last + 1 - first) * step, count)};
}

Weighting weighting_for(const Pair& pair, Passage passage) {
    double power = 0;
    double slope_power = 0;
    for (const auto& part : spread_over(passage, 8, pair.samples(0.125))) {
        auto samples = pair.dry->excerpt(part.first, part.count);
        power += energy(samples);
        differentiate(samples);
        slope_power += energy(samples);
    }
    const auto is_above = [&](double hz) {
        return slope_power > power * square(2 * std::sin(pi * hz / pair.sample_rate_hz()));
    };
    return {is_above(bass_hz) ? rumble_hz : guitar_band_hz, is_above(treble_hz) ? guitar_band_hz : 0};
}

std::vector<Passage> spread_over(Passage whole, int count, Samples each) {
    const Samples part = std::max<Samples>(whole.count / count, 1);
    each = std::min(each, part);
    std::vector<Passage> passages;
    for (int i = 0; i < count; ++i) {
        const double place = wrap(i * i * std::numbers::phi);  // with no period that an LFO could match
        passages.push_back({whole.first + i * part + std::llround(place * as_double(part - each)), each});
    }
    return passages;
}

}  // namespace tvm
