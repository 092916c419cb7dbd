#include "synth/spectral_loss.hpp"

#include <algorithm>

#include "core/numbers.hpp"

namespace tvm::synth {
namespace {

constexpr int margin = SpectralLoss::least_samples - 1;
constexpr float least_magnitude = 1e-4F;

TVM_VECTORISED void magnitudes_of(std::span<const Complex> bins, std::span<float> magnitudes) {
    for (std::size_t k = 0; k < bins.size(); ++k) {
        magnitudes[k] = std::max(std::sqrt(square(bins[k].real()) + square(bins[k].imag())), least_magnitude);
    }
}

struct Distance {
    double squares = 0;
    double logs = 0;
};

/// Of two rows of magnitudes. Each lane multiplies a few ratios, greater over lesser, before one logarithm is taken.
TVM_VECTORISED void add_distance(std::span<const float> a, std::span<const float> b, Distance& distance) {
    constexpr std::size_t run = 16;  // ratios stay below 1e18
    for (std::size_t first = 0; first < a.size(); first += run) {
        double product = 1;
        double squares = 0;
        for (std::size_t k = first; k < std::min(first + run, a.size()); ++k) {
            product *= std::max(a[k], b[k]) / std::min(a[k], b[k]);
            squares += square(a[k] - b[k]);
        }
        distance.logs += std::log(product);
        distance.squares += squares;
    }
}

/// Turns each bin into the loss's derivative by it.
TVM_VECTORISED void weigh_bins(std::span<Complex> bins, std::span<const float> magnitudes,
                               std::span<const float> target, float by_difference, float by_log) {
    for (std::size_t k = 0; k < bins.size(); ++k) {
        const float difference = magnitudes[k] - target[k];
        const float inverse = magnitudes[k] > least_magnitude ? 1 / magnitudes[k] : 0;
        const float weight = (by_difference * difference + std::copysign(by_log, difference) * inverse) * inverse;
        bins[k] = {weight * bins[k].real(), weight * bins[k].imag()};
    }
}

}  // namespace

SpectralLoss::Resolution::Resolution(int size, int hop_samples, int width, int samples)
    : fft(size),
      hop(hop_samples),
      window(hann(width)),
      spectra(samples / hop + 1, fft.bins()),
      magnitudes(spectra.rows(), fft.bins()) {}

SpectralLoss::SpectralLoss(std::span<const float> target)
    : count_(size_of(target)), mirrored_(count_ + 2 * margin), by_mirrored_(mirrored_.size()) {
    resolutions_.emplace_back(1024, 120, 600, count_);
    resolutions_.emplace_back(2048, 240, 1200, count_);
    resolutions_.emplace_back(512, 50, 240, count_);
    mirror(target);
    for (auto& resolution : resolutions_) {
        transform(resolution);
        resolution.target = resolution.magnitudes;
    }
}

void SpectralLoss::mirror(std::span<const float> samples) {
    std::fill(std::ranges::copy(samples, mirrored_.begin() + margin).out, mirrored_.end(), 0);
    const int last = margin + count_ - 1;
    for (int n = 1; n <= margin; ++n) {
        mirrored_[margin - n] = mirrored_[margin + n];
        mirrored_[last + n] = mirrored_[last - n];
    }
}

void SpectralLoss::transform(Resolution& resolution) const {
    const int width = size_of(resolution.window);
    std::vector<float> frame(width);
    for (int row = 0; row < resolution.spectra.rows(); ++row) {
        const float* const samples = &mirrored_[margin + row * resolution.hop - width / 2];
        for (int n = 0; n < width; ++n) frame[n] = samples[n] * resolution.window[n];
        std::ranges::copy(resolution.fft.forward(frame), resolution.spectra[row].begin());
    }
    magnitudes_of(resolution.spectra.all(), resolution.magnitudes.all());
}

void SpectralLoss::add_gradient(Resolution& resolution, float by_difference, float by_log) {
    const int width = size_of(resolution.window);
    // The inverse transform counts each bin twice, but for the two at the ends.
    weigh_bins(resolution.spectra.all(), resolution.magnitudes.all(), resolution.target.all(), by_difference / 2,
               by_log / 2);
    for (int row = 0; row < resolution.spectra.rows(); ++row) {
        const auto bins = resolution.spectra[row];
        bins.front() *= 2;
        bins.back() *= 2;
        const auto by_frame = resolution.fft.inverse(bins);
        float* const by_samples = &by_mirrored_[margin + row * resolution.hop - width / 2];
        for (int n = 0; n < width; ++n) by_samples[n] += by_frame[n] * resolution.window[n];
    }
}

double SpectralLoss::operator()(std::span<const float> samples, std::span<float> by_samples) {
    mirror(samples);
    std::ranges::fill(by_mirrored_, 0);
    const double share = 1.0 / size_of(resolutions_);
    double loss = 0;
    for (auto& resolution : resolutions_) {
        transform(resolution);
        Distance distance;
        add_distance(resolution.magnitudes.all(), resolution.target.all(), distance);
        const double per_difference = share / std::sqrt(energy(resolution.target.all()));
        const double per_log = share / size_of(resolution.target.all());
        loss += per_difference * std::sqrt(distance.squares) + per_log * distance.logs;
        if (by_samples.empty() || distance.squares == 0) continue;
        add_gradient(resolution, as_float(per_difference / std::sqrt(distance.squares)), as_float(per_log));
    }
    const int last = margin + count_ - 1;
    for (int n = 1; n <= margin; ++n) {
        by_mirrored_[margin + n] += by_mirrored_[margin - n];
        by_mirrored_[last - n] += by_mirrored_[last + n];
    }
    std::copy_n(by_mirrored_.begin() + margin, by_samples.size(), by_samples.begin());
    return loss;
}

}  // namespace tvm::synth
