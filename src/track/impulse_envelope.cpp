#include "track/impulse_envelope.hpp"

#include <algorithm>

namespace tvm {

ImpulseEnvelope::ImpulseEnvelope(const Deconvolver& deconvolver, const Framer& framer, int bins)
    : fft_(framer.size()),
      taper_(hann(bins)),
      sample_s_(framer.frame_sample_s()),
      bandwidth_hz_(bins * framer.bin_hz()) {
    const float total = as_float(2 * sum(taper_));
    for (float& weight : taper_) weight /= total;
    const double squares = energy(taper_);
    constexpr int shares = 16;
    double passed = 0;
    for (int bin = 1; bin + 1 < bins; ++bin) {
        passed += square(taper_[bin]) / squares;
        while (size_of(passing_s_) + 0.5 < shares * passed) passing_s_.push_back(deconvolver.passing_s[bin]);
        // Summed by parts, so that noise in the group delay is not differentiated.
        delay_moment_s_ -=
            (square(taper_[bin + 1]) - square(taper_[bin - 1])) / 2.0 * bin * deconvolver.passing_s[bin] / squares;
    }
}

ImpulseEnvelope::ImpulseEnvelope(const ImpulseEnvelope& other)
    : fft_(other.size()),
      taper_(other.taper_),
      sample_s_(other.sample_s_),
      bandwidth_hz_(other.bandwidth_hz_),
      passing_s_(other.passing_s_),
      delay_moment_s_(other.delay_moment_s_) {}

double ImpulseEnvelope::periods_back(double lag_s) const {
    double total = 0;
    for (const double passing_s : passing_s_) total += std::floor((passing_s + lag_s) / (size() * sample_s_));
    return total / size_of(passing_s_);
}

std::vector<Complex> ImpulseEnvelope::of(std::span<const Complex> response) {
    Spectrum tapered(taper_.size());
    for (int bin = 0; bin < size_of(tapered); ++bin) tapered[bin] = taper_[bin] * response[bin];
    const auto real = fft_.inverse(tapered);
    std::vector<Complex> analytic(real.begin(), real.end());
    for (Complex& bin : tapered) bin = {bin.imag(), -bin.real()};
    const auto imaginary = fft_.inverse(tapered);
    for (int n = 0; n < size(); ++n) analytic[n].imag(imaginary[n]);
    return analytic;
}

}  // namespace tvm
