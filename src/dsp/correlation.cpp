#include "dsp/correlation.hpp"

#include <algorithm>

#include "core/numbers.hpp"

namespace tvm {
namespace {

std::span<const float> as_floats(std::span<const Complex> values) {
    return {reinterpret_cast<const float*>(values.data()), 2 * values.size()};
}

/// Calls `use(bin, cosine, sine)` with the angle `step * bin`.
template <typename Use>
void for_each_angle(int bins, double step, Use use) {
    const double step_cos = std::cos(step);
    const double step_sin = std::sin(step);
    double cosine = 1;
    double sine = 0;
    for (int bin = 0; bin < bins; ++bin) {
        use(bin, cosine, sine);
        const double next_cosine = cosine * step_cos - sine * step_sin;
        sine = sine * step_cos + cosine * step_sin;
        cosine = next_cosine;
    }
}

}  // namespace

CorrelationPeak refine_peak(std::span<const Complex> cross, int size, double lag) {
    const double radians = two_pi / size;
    double value = 0;
    double slope = 0;
    double curvature = 0;
    for_each_angle(size_of(cross), radians * lag, [&](int bin, double cosine, double sine) {
        const double real = cross[bin].real() * cosine - cross[bin].imag() * sine;
        const double imag = cross[bin].real() * sine + cross[bin].imag() * cosine;
        value += real;
        slope -= radians * bin * imag;
        curvature -= square(radians * bin) * real;
    });
    const double step = value * curvature < 0 ? std::clamp(-slope / curvature, -0.5, 0.5) : 0;  // Newton
    return {wrap_centred(lag + step, size), value + slope * step / 2};
}

CorrelationPeak find_peak(std::span<const Complex> cross, Fft& fft) {
    const auto correlation = fft.inverse(cross);
    const int size = fft.size();
    const float top = peak_of(correlation);
    const int at = static_cast<int>(std::ranges::find_if(correlation, [top](float x) { return std::abs(x) >= top; }) -
                                    correlation.begin()) %
                   size;
    const double offset =
        vertex_offset(correlation[wrap_index(at - 1, size)], correlation[at], correlation[(at + 1) % size]);
    return refine_peak(cross, size, at + offset);
}

Spectrum advance_by(double samples, int size) {
    Spectrum ramp(size / 2 + 1);
    for_each_angle(size_of(ramp), two_pi * samples / size, [&](int bin, double cosine, double sine) {
        ramp[bin] = {as_float(cosine), as_float(sine)};
    });
    return ramp;
}

double energy(std::span<const Complex> spectrum) { return energy(as_floats(spectrum)); }

double dot(std::span<const Complex> a, std::span<const Complex> b) { return dot(as_floats(a), as_floats(b)); }

}  // namespace tvm
