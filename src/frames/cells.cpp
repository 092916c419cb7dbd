#include "frames/cells.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"
#include "dsp/fft.hpp"

namespace tvm {
namespace {

/// A curve is read at this many even steps through a frame, and is straight between them.
constexpr int legs = 8;
using Course = std::array<float, legs + 1>;

double frame_length_s(const DrySource& source) { return size_of(source.window) * source.stride / source.rate_hz; }

Course course_of(const Curve& curve, const DrySource& source, double time_s) {
    Course course{};
    for (int i = 0; i <= legs; ++i)
        course[i] = as_float(curve(time_s + source.from_s + frame_length_s(source) * i / legs));
    return course;
}

float value_at(const Course& course, float place) {
    const int leg = std::min(static_cast<int>(place), legs - 1);
    return course[leg] + (place - as_float(leg)) * (course[leg + 1] - course[leg]);
}

/// Third-order Lagrange interpolation. Zero outside the samples.
float sample_at(const std::vector<float>& samples, double position) {
    if (!(position >= 1 && position < size_of(samples) - 2)) return 0;
    const float* const x = &samples[static_cast<int>(position)];
    const float u = as_float(position - static_cast<int>(position));
    return (u + 1) * (u - 2) * ((u - 1) * x[0] - u * x[1]) / 2 + u * (u - 1) * ((u + 1) * x[2] - (u - 2) * x[-1]) / 6;
}

/// `sample(position, value)` gives the output at a position of the source, where the curve has that value.
template <typename Sample>
Grid<Complex> replay(const Cells& cells, const Curve& curve, Sample sample) {
    const auto& source = cells.source;
    const int size = size_of(source.window);
    const float legs_per_sample = legs / as_float(size);
    Grid<Complex> spectra(cells.rows(), cells.columns());
    parallel_chunks(cells.rows(), 64, [&](int first, int end) {
        Fft fft(size);
        std::vector<float> frame(size);
        for (int row = first; row < end; ++row) {
            const auto course = course_of(curve, source, cells.time_s[row]);
            for (int n = 0; n < size; ++n) {
                frame[n] = source.window[n] * sample(source.origin[row] + n * source.stride,
                                                     value_at(course, as_float(n) * legs_per_sample));
            }
            const auto spectrum = fft.forward(frame).subspan(source.first_bin);
            for (int c = 0; c < cells.columns(); ++c)
                spectra[row][c] = spectrum[c] * (source.column_gain[c] * source.row_gain[row]);
        }
    });
    return spectra;
}

}  // namespace

Grid<float> Cells::along(const Curve& curve) const {
    std::vector<float> places;
    for (const double passing : passing_s)
        places.push_back(as_float(legs * std::clamp((passing - source.from_s) / frame_length_s(source), 0.0, 1.0)));
    Grid<float> values(rows(), columns());
    for (int row = 0; row < rows(); ++row) {
        const auto course = course_of(curve, source, time_s[row]);
        std::ranges::transform(places, values[row].begin(), [&](float place) { return value_at(course, place); });
    }
    return values;
}

Grid<Complex> Cells::delayed(const Curve& delay_ms) const {
    const double per_ms = source.rate_hz / 1000;
    return replay(*this, delay_ms,
                  [&](int position, float ms) { return sample_at(*source.samples, position - ms * per_ms); });
}

Grid<Complex> Cells::amplified(const Curve& gain) const {
    return replay(*this, gain, [&](int position, float value) { return value * (*source.samples)[position]; });
}

std::vector<float> column_gains(std::span<const double> hz, std::span<const double> dry_power,
                                std::span<const double> noise) {
    constexpr double corner_hz = 1200;
    constexpr double deepest_lift = 3e-3;  // 25 dB
    constexpr double above_noise = 10;
    const double strongest = std::ranges::max(dry_power);
    std::vector<float> gains;
    for (int c = 0; c < size_of(hz); ++c) {
        // A probe's own nulls tell nothing of the response.
        const double own =
            std::max({dry_power[std::max(c - 1, 0)], dry_power[c], dry_power[std::min(c + 1, size_of(hz) - 1)]});
        const double power = own + deepest_lift * strongest + above_noise * noise[c] + 1e-30;
        gains.push_back(as_float(std::min(1.0, 10 * dry_power[c] / (own + 1e-30) + 1e-3) /
                                 std::sqrt(power * (1 + square(hz[c] / corner_hz)))));
    }
    return gains;
}

}  // namespace tvm
