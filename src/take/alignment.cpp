#include "take/alignment.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "dsp/correlation.hpp"

namespace tvm {
namespace {

constexpr double excerpt_s = 5;
constexpr double least_clarity = 14;  // unrelated guitar takes reach 9
constexpr double highest_hz = 10'000;

/// The phase transform of Knapp and Carter, eased so that empty bins stay small: the notes' pitch no longer shows.
void whiten(std::span<Complex> cross, double empty_share) {
    const float floor = as_float(empty_share * std::sqrt(energy(cross) / size_of(cross))) + 1e-30F;
    for (Complex& bin : cross) bin /= std::sqrt(std::norm(bin)) + floor;
}

void normalise(std::span<float> samples) {
    const float peak = peak_of(samples) + 1e-30F;
    for (float& sample : samples) sample /= peak * as_float(samples.size());
}

/// A hard edge would match an edge in the other signal, and a short fade would match it a little off. An attack near a
/// quiet edge tells the most, and stays.
void fade_edges(std::span<float> samples, int rate_hz) {
    constexpr double quiet = 1e-3;  // of the mean power
    const int glance = std::min(size_of(samples), rate_hz / 200);
    const double least_energy = quiet * energy(samples) * glance / size_of(samples);
    for (const bool is_start : {true, false}) {
        const bool is_hard = energy(is_start ? samples.first(glance) : samples.last(glance)) > least_energy;
        const int fade = std::min(size_of(samples) / 3, is_hard ? rate_hz / 4 : rate_hz / 50);
        for (int i = 0; i < fade; ++i)
            samples[is_start ? i : size_of(samples) - 1 - i] *= as_float(square(std::sin(pi / 2 * i / fade)));
    }
}

/// Where in `haystack` the middle of `needle` lies, relative to its own place.
Alignment search(const Channel& needle, const Channel& haystack) {
    const int rate_hz = needle.sample_rate_hz();
    const int count = static_cast<int>(std::min<Samples>(needle.signal->length(), std::llround(excerpt_s * rate_hz)));
    const Samples from =
        std::clamp<Samples>(needle.position_of_energy(0.5) - count / 2, 0, needle.signal->length() - count);
    const int size = fast_fft_size(2 * count);
    const int bins = static_cast<int>(std::min(0.45, highest_hz / rate_hz) * size);

    const auto faded_spectrum = [&](const Signal& signal, Samples first, int length) {
        auto samples = signal.excerpt(first, length);
        const Samples begin = std::max<Samples>(-first, 0);
        const Samples end = std::min<Samples>(signal.length() - first, length);
        if (begin < end) fade_edges(std::span(samples).subspan(begin, end - begin), rate_hz);
        normalise(samples);
        auto spectrum = spectrum_of(samples, size);
        spectrum.resize(bins);
        return spectrum;
    };
    const auto sought = faded_spectrum(*needle.signal, from, count);

    const int hop = size - count;
    std::vector<Alignment> found((haystack.signal->length() + count / 2) / hop + 1);
    parallel_for(size_of(found), [&](int i) {
        const Samples first = Samples{i} * hop - count * 3 / 4;
        auto cross = faded_spectrum(*haystack.signal, first, size);
        multiply_conjugate(cross, sought);
        for (Complex& bin : cross) bin *= 1e8F;  // keeps the squares within a float's range
        // A few held notes match at every period of their pitch, unless what little lies between them counts too.
        for (const double empty_share : {1e-7, 1e-4}) {
            auto white = cross;
            whiten(white, empty_share);
            Fft fft(size);
            const auto correlation = fft.inverse(white);
            const auto top = std::max_element(correlation.begin(), correlation.begin() + hop,
                                              [](float a, float b) { return std::abs(a) < std::abs(b); });
            const double clarity = std::abs(*top) / std::sqrt(energy(correlation) / size + 1e-30);
            if (clarity <= found[i].clarity) continue;
            const int at = static_cast<int>(top - correlation.begin());
            const double offset = vertex_offset(correlation[wrap_index(at - 1, size)], *top, top[1]);
            const double lag = at + wrap_centred(refine_peak(white, size, at + offset).lag - at, size);
            found[i] = {as_double(first - from) + lag, clarity};
        }
    });
    // Looped music matches in several places, and the nearest is the likeliest.
    const double best = std::ranges::max(found, {}, &Alignment::clarity).clarity;
    return std::ranges::min(found, {}, [best](const Alignment& one) {
        return one.clarity >= 0.9 * best ? std::abs(one.lag_samples) : std::numeric_limits<double>::max();
    });
}

/// From each block to the next but one, in dB.
std::vector<float> level_changes(const Channel& channel) {
    const double floor = 1e-3 * channel.mean_power() + 1e-30;
    const auto& power = channel.block_power;
    std::vector<float> changes(power.size());
    for (int i = 2; i < size_of(power); ++i)
        changes[i] = as_float(power_to_db((power[i] + floor) / (power[i - 2] + floor)));
    return changes;
}

}  // namespace

std::optional<Alignment> align_levels(const Channel& dry, const Channel& wet) {
    constexpr int least_blocks = 150;
    constexpr double least_correlation = 0.8;
    const auto played = level_changes(dry);
    const auto heard = level_changes(wet);
    if (std::min(size_of(played), size_of(heard)) < least_blocks) return std::nullopt;
    Fft fft(fast_fft_size(size_of(played) + size_of(heard)));
    auto cross = spectrum_of(heard, fft.size());
    multiply_conjugate(cross, spectrum_of(played, fft.size()));
    const auto products = fft.inverse(cross);
    const int top = static_cast<int>(std::ranges::max_element(products) - products.begin());
    const double correlation = products[top] / (fft.size() * std::sqrt(energy(played) * energy(heard)) + 1e-30);
    if (!(correlation > least_correlation)) return std::nullopt;
    const double offset = vertex_offset(products[wrap_index(top - 1, fft.size())], products[top],
                                        products[wrap_index(top + 1, fft.size())]);
    return Alignment{((top < size_of(heard) ? top : top - fft.size()) + offset) * Channel::block};
}

std::optional<Alignment> align(const Channel& dry, const Channel& wet) {
    const bool wet_is_shorter = wet.signal->length() < dry.signal->length();
    auto found = wet_is_shorter ? search(wet, dry) : search(dry, wet);
    if (wet_is_shorter) found.lag_samples = -found.lag_samples;
    return found.clarity >= least_clarity ? std::optional(found) : std::nullopt;
}

std::optional<Line> find_drift(const Channel& dry, const Channel& wet, double lag_samples) {
    constexpr int places = 12;
    constexpr double place_s = 0.35;  // in which the drift smears little
    constexpr double tolerance_samples = 2;
    const double count = place_s * wet.sample_rate_hz();
    const double first = std::max(0.0, lag_samples + as_double(dry.position_of_energy(0.01)));
    const double room =
        std::min(as_double(wet.signal->length()), lag_samples + as_double(dry.position_of_energy(0.999))) - first -
        count;
    if (room < places * count / 2) return std::nullopt;
    const Samples reach = std::llround(most_clock_drift * room + count / 8);
    std::vector<double> positions(places);
    std::vector<double> lags(places);
    parallel_for(places, [&](int i) {
        const Samples from = std::llround(first + room * i / (places - 1));
        const Samples dry_from = from - std::llround(lag_samples) - reach;
        const auto found = search(survey(slice(wet.signal, from, std::llround(count))),
                                  survey(slice(dry.signal, dry_from, std::llround(count) + 2 * reach)));
        positions[i] = as_double(from) + count / 2;
        lags[i] = as_double(from - dry_from) - found.lag_samples;
    });
    // The line through two places that the most others lie on. An effect's own delay scatters them.
    std::vector<double> on_line(places);
    for (int pair = 0; pair < places * places; ++pair) {
        const int a = pair / places;
        const int b = pair % places;
        std::vector<double> on(places);
        for (int i = 0; i < places && a < b; ++i)
            on[i] =
                std::abs(std::lerp(lags[a], lags[b], as_double(i - a) / (b - a)) - lags[i]) < tolerance_samples ? 1 : 0;
        if (mean(on) > mean(on_line)) on_line = on;
    }
    const auto line = fit_line(positions, lags, on_line);
    const bool drifts = mean(on_line) > 0.6 && std::abs(line.slope) * room > 2 * tolerance_samples &&
                        std::abs(line.slope) < most_clock_drift;
    return drifts ? std::optional(line) : std::nullopt;
}

}  // namespace tvm
