#pragma once

#include <complex>
#include <span>
#include <vector>

/// Marks an inner loop that is compiled a second time for AVX2, which is chosen at load time where the CPU has it.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define TVM_VECTORISED __attribute__((target_clones("default", "avx2")))
#else
#define TVM_VECTORISED
#endif

namespace tvm {

using Complex = std::complex<float>;

/// Sums in short single-precision runs: about six digits are right at any length, the same on every CPU.
[[nodiscard]] double dot(std::span<const float> a, std::span<const float> b);
[[nodiscard]] inline double energy(std::span<const float> samples) { return dot(samples, samples); }
[[nodiscard]] double sum(std::span<const float> samples);
[[nodiscard]] float peak_of(std::span<const float> samples);

/// a * b and conj(a) * b, without the standard operator's slow care for infinities.
[[nodiscard]] inline Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
[[nodiscard]] inline Complex conjugate_times(Complex a, Complex b) { return times(std::conj(a), b); }

/// a[i] *= b[i].
void multiply(std::span<Complex> a, std::span<const Complex> b);

/// a[i] *= conj(b[i]).
void multiply_conjugate(std::span<Complex> a, std::span<const Complex> b);

/// The first difference, in place. It removes DC and most of any hum.
void differentiate(std::span<float> samples);

/// The periodic Hann window.
[[nodiscard]] std::vector<float> hann(int size);

/// Where the parabola through three neighbouring values has its vertex, from -0.5 to 0.5 around the middle one.
[[nodiscard]] double vertex_offset(double left, double middle, double right);

}  // namespace tvm
