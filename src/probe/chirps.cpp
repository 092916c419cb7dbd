#include "probe/chirps.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "dsp/fft.hpp"

namespace tvm {
namespace {

struct Cascade {
    int sections;
    double coefficient;

    /// Kiiski et al. 2016, eq. 4, at its largest: 0 Hz for a negative coefficient.
    double longest_delay_samples() const {
        return sections * (1 + std::abs(coefficient)) / (1 - std::abs(coefficient));
    }
};

/// Kiiski's 64 sections of -0.9 where they suit; otherwise what fills as much of the period as they do at 48 kHz.
Cascade cascade_for(const ProbeOptions& options) {
    constexpr Cascade kiiski{64, -0.9};
    constexpr double usual_fill = 1216.0 / 1440;
    const double period = options.period_samples();
    const double fill = kiiski.longest_delay_samples() / period;
    if (!options.sections && !options.coefficient && fill > 0.8 && fill < 0.93) return kiiski;

    const auto coefficient_for = [](double delay) { return std::min(0.0, (1 - delay) / (1 + delay)); };
    if (options.sections) {
        return {*options.sections,
                options.coefficient.value_or(coefficient_for(usual_fill * period / *options.sections))};
    }
    const Cascade one{1, options.coefficient.value_or(coefficient_for(19.0 * options.sample_rate_hz / 48'000))};
    return {std::max(1, static_cast<int>(usual_fill * period / one.longest_delay_samples())), one.coefficient};
}

std::vector<double> allpass_chirp(const ProbeOptions& options) {
    const auto cascade = cascade_for(options);
    const double a = cascade.coefficient;
    const double length = 1.5 * cascade.longest_delay_samples() + 60 / (1 - std::abs(a));
    if (length * cascade.sections > 4e9 || length > 10.0 * options.sample_rate_hz) {
        throw Error(
            "--sections {} with --coefficient {:g} make a chirp of {:.1f} s, which is too long. Use fewer "
            "sections.",
            cascade.sections, a, cascade.longest_delay_samples() / options.sample_rate_hz);
    }
    constexpr double above_denormals = 1e-100;
    std::vector<double> chirp(std::lround(length), above_denormals);
    chirp[0] = 1;
    for (int section = 0; section < cascade.sections; ++section) {
        double state = 0;
        for (double& sample : chirp) {
            const double in = sample;
            sample = a * in + state;
            state = in - a * sample;
        }
    }
    return chirp;
}

/// Bourdin et al. 2025, eq. 9, with a raised-cosine fade at each end.
std::vector<double> logsine_chirp(const ProbeOptions& options) {
    const int period = options.period_samples();
    const double rate_hz = options.sample_rate_hz;
    const double log_k = std::log(options.to_hz.value_or(rate_hz / 2) / options.from_hz) * rate_hz / period;
    const double fade = options.fade_ms * rate_hz / 1000;
    std::vector<double> chirp(period);
    for (int n = 0; n < period; ++n) {
        const double from_edge = std::min(n, period - n);
        const double gain = from_edge < fade ? (1 - std::cos(pi * from_edge / fade)) / 2 : 1;
        chirp[n] = gain * std::sin(two_pi * options.from_hz * std::expm1(log_k * n / rate_hz) / log_k);
    }
    return chirp;
}

/// A flat spectrum whose group delay rises from 0 to half a period at Nyquist (Carson et al. 2025).
std::vector<double> linear_chirp(int period) {
    Fft fft(period);
    Spectrum spectrum(fft.bins());
    for (int bin = 0; bin < fft.bins(); ++bin) {
        spectrum[bin] = std::polar(1.0F, as_float(-two_pi * wrap(0.5 * bin * bin / period)));
    }
    if (period % 2 == 0) spectrum.back() = spectrum.back().real() < 0 ? -1.0F : 1.0F;
    const auto samples = fft.inverse(spectrum);
    return {samples.begin(), samples.end()};
}

std::vector<double> triangle_pulse(int period) {
    std::vector<double> pulse(period);
    for (int n = 0; n < period; ++n) pulse[n] = std::max(0.0, 1 - std::abs(4.0 * n / period - 1));
    return pulse;
}

}  // namespace

std::vector<double> make_chirp(const ProbeOptions& options) {
    if (options.kind == ChirpKind::allpass) return allpass_chirp(options);
    if (options.kind == ChirpKind::logsine) return logsine_chirp(options);
    if (options.kind == ChirpKind::linear) return linear_chirp(options.period_samples());
    return triangle_pulse(options.period_samples());
}

}  // namespace tvm
