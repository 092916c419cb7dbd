#include "watch/live_features.hpp"

#include <algorithm>

#include "dsp/correlation.hpp"

namespace tvm {

LiveFeatures::LiveFeatures(std::span<const float> played, int sample_rate_hz)
    : fft_(size_of(played)), window_(hann(size_of(played))), before_(fft_.bins()) {
    constexpr double lowest_hz = 130;  // above the strongest hum
    constexpr double highest_hz = 12'000;
    constexpr double third_octave = 0.26;
    constexpr double unexcited = 1e-4;
    const auto spectrum = windowed_spectrum(played);
    const double bin_hz = as_double(sample_rate_hz) / fft_.size();
    const int end = round_to_int(std::min(highest_hz, 0.45 * sample_rate_hz) / bin_hz);
    // The train's harmonics are the even bins, and a band holds whole ones.
    for (int first = 2 * round_to_int(lowest_hz / bin_hz / 2) + 1, bins = 0; first + 2 <= end; first += bins) {
        bins = std::min(2 * std::max(1, round_to_int(third_octave * first / 2)), end - first);
        const double own = energy(std::span(spectrum).subspan(first, bins));
        if (own / bins > unexcited * energy(spectrum) / size_of(spectrum)) bands_.push_back({first, bins, own});
    }
}

Spectrum LiveFeatures::windowed_spectrum(std::span<const float> samples) {
    std::vector<float> windowed(window_.size());
    std::ranges::transform(samples, window_, windowed.begin(), std::multiplies());
    const auto spectrum = fft_.forward(windowed);
    return {spectrum.begin(), spectrum.end()};
}

std::vector<float> LiveFeatures::next(std::span<const float> heard) {
    auto spectrum = windowed_spectrum(heard);
    std::vector<float> features;
    features.reserve(count());
    for (const auto& [first, bins, played_energy] : bands_) {
        Complex turn = 0;
        for (int bin = first + 1; bin < first + bins; bin += 2) turn += conjugate_times(before_[bin], spectrum[bin]);
        features.push_back(as_float(std::sqrt(energy(std::span(spectrum).subspan(first, bins)) / played_energy)));
        features.push_back(as_float(turn.imag() / std::sqrt(std::abs(turn) * played_energy + 1e-30)));
    }
    before_ = std::move(spectrum);
    return features;
}

}  // namespace tvm
