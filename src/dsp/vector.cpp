#include "dsp/vector.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"

namespace tvm {
namespace {

/// Independent partial results, which the compiler may keep in vector registers without reordering any sum.
constexpr std::size_t lanes = 32;

template <typename Term>
[[gnu::always_inline]] inline double sum_of(std::size_t count, Term term) {
    constexpr std::size_t run = 64 * lanes;
    double total = 0;
    std::size_t i = 0;
    while (i + lanes <= count) {
        std::array<float, lanes> partial{};
        for (const std::size_t end = std::min(count, i + run); i + lanes <= end; i += lanes) {
#pragma omp simd
            for (std::size_t lane = 0; lane < lanes; ++lane) partial[lane] += term(i + lane);
        }
        for (const float part : partial) total += part;
    }
    for (; i < count; ++i) total += term(i);
    return total;
}

}  // namespace

TVM_VECTORISED double dot(std::span<const float> a, std::span<const float> b) {
    return sum_of(a.size(), [x = a.data(), y = b.data()](std::size_t i) { return x[i] * y[i]; });
}

TVM_VECTORISED double sum(std::span<const float> samples) {
    return sum_of(samples.size(), [x = samples.data()](std::size_t i) { return x[i]; });
}

TVM_VECTORISED float peak_of(std::span<const float> samples) {
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (std::size_t i = 0; i < samples.size(); ++i) {  // NOLINT(modernize-loop-convert): the pragma wants an index
        const float size = std::abs(samples[i]);
        peak = size > peak ? size : peak;
    }
    return peak;
}

TVM_VECTORISED void multiply(std::span<Complex> a, std::span<const Complex> b) {
    for (std::size_t i = 0; i < a.size(); ++i) {
        a[i] = {a[i].real() * b[i].real() - a[i].imag() * b[i].imag(),
                a[i].real() * b[i].imag() + a[i].imag() * b[i].real()};
    }
}

TVM_VECTORISED void multiply_conjugate(std::span<Complex> a, std::span<const Complex> b) {
    for (std::size_t i = 0; i < a.size(); ++i) {
        a[i] = {a[i].real() * b[i].real() + a[i].imag() * b[i].imag(),
                a[i].imag() * b[i].real() - a[i].real() * b[i].imag()};
    }
}

void differentiate(std::span<float> samples) {
    if (samples.empty()) return;
    for (std::size_t i = 0; i + 1 < samples.size(); ++i) samples[i] = samples[i + 1] - samples[i];
    samples.back() = 0;
}

std::vector<float> hann(int size) {
    std::vector<float> window(size);
    for (int i = 0; i < size; ++i) window[i] = 0.5F - 0.5F * std::cos(as_float(two_pi * i / size));
    return window;
}

double vertex_offset(double left, double middle, double right) {
    const double curvature = left - 2 * middle + right;
    return curvature == 0 ? 0 : std::clamp((left - right) / (2 * curvature), -0.5, 0.5);
}

}  // namespace tvm
