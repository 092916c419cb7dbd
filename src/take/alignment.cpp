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
void whiten(std::span<Complex> cross) {
    const float floor = as_float(1e-4 * std::sqrt(energy(cross) / size_of(cross))) + 1e-30F;
    for (Complex& bin : cross) bin /= std::sqrt(std::norm(bin)) + floor;
}

void normalise(std::span<float> samples) {
    const float peak = peak_of(samples) + 1e-30F;
    for (float& sample : samples) sample /= peak * as_float(samples.size());
}

/// Where in `haystack` the middle of `needle` lies, relative to its own place.
Alignment search(const Channel& needle, const Channel& haystack) {
    const int rate_hz = needle.sample_rate_hz();
    const int count = static_cast<int>(std::min<Samples>(needle.signal->length(), std::llround(excerpt_s * rate_hz)));
    const Samples from =
        std::clamp<Samples>(needle.position_of_energy(0.5) - count / 2, 0, needle.signal->length() - count);
    const int size = fast_fft_size(2 * count);
    const int bins = static_cast<int>(std::min(0.45, highest_hz / rate_hz) * size);

    // A hard edge in both signals would match itself.
    const auto faded_spectrum = [&](const Signal& signal, Samples first, int length) {
        auto samples = signal.excerpt(first, length);
        const int fade = std::min(length / 2, rate_hz / 50);
        const Samples begin = std::max<Samples>(-first, 0);
        const Samples end = std::min<Samples>(signal.length() - first, length);
        for (int i = 0; i < fade && begin + i < end; ++i) {
            const float gain = as_float(square(std::sin(pi / 2 * i / fade)));
            samples[begin + i] *= gain;
            samples[end - 1 - i] *= gain;
        }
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
        whiten(cross);
        Fft fft(size);
        const auto correlation = fft.inverse(cross);
        const auto top = std::max_element(correlation.begin(), correlation.begin() + hop,
                                          [](float a, float b) { return std::abs(a) < std::abs(b); });
        const int at = static_cast<int>(top - correlation.begin());
        const double offset = vertex_offset(correlation[wrap_index(at - 1, size)], *top, top[1]);
        const double lag = at + wrap_centred(refine_peak(cross, size, at + offset).lag - at, size);
        found[i] = {as_double(first - from) + lag, std::abs(*top) / std::sqrt(energy(correlation) / size + 1e-30)};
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

}  // namespace tvm
