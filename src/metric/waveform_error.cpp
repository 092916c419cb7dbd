#include "metric/waveform_error.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"
#include "dsp/fft.hpp"

namespace tvm {
namespace {

struct Resolution {
    int size;
    int hop;
    int width;
};

constexpr std::array<Resolution, 3> resolutions{{{1024, 120, 600}, {2048, 240, 1200}, {512, 50, 240}}};
constexpr int block = 60'000;  // a multiple of every hop
constexpr int margin = 600;    // half the widest window
constexpr float least_magnitude = 1e-4F;
constexpr double pre_emphasis = 0.85;

/// A ratio of two sums.
struct Ratio {
    double above = 0;
    double below = 0;

    void add(const Ratio& more) {
        above += more.above;
        below += more.below;
    }
    double value() const { return above / below; }
};

struct Sums {
    Ratio error;
    Ratio emphasised_error;
    std::array<Ratio, resolutions.size()> convergence;
    std::array<Ratio, resolutions.size()> log_distance;
};

/// A block with its margins. Beyond either end of the first `length` samples, the signal is mirrored.
std::vector<float> read_block(const Signal& signal, Samples first, Samples length) {
    const Samples from = first - margin;
    auto samples = signal.excerpt(from, block + 2 * margin);
    for (Samples n = from; n < 0; ++n) samples[n - from] = samples[-n - from];
    for (Samples n = length; n < std::min(length + margin, from + size_of(samples)); ++n) {
        const Samples mirror = 2 * (length - 1) - n;
        samples[n - from] = mirror >= from ? samples[mirror - from] : signal.excerpt(mirror, 1).front();
    }
    return samples;
}

TVM_VECTORISED void window_into(std::span<float> frame, const float* samples, std::span<const float> window) {
    for (std::size_t n = 0; n < window.size(); ++n) frame[n] = samples[n] * window[n];
}

TVM_VECTORISED void magnitudes_into(std::span<float> magnitudes, std::span<const Complex> spectrum) {
    for (std::size_t k = 0; k < spectrum.size(); ++k) {
        magnitudes[k] = std::max(std::sqrt(square(spectrum[k].real()) + square(spectrum[k].imag())), least_magnitude);
    }
}

/// Turns `a` into a - b, and `b` into the greater over the lesser.
TVM_VECTORISED void contrast(std::span<float> a, std::span<float> b) {
    for (std::size_t k = 0; k < a.size(); ++k) {
        const float x = a[k];
        const float y = b[k];
        a[k] = x - y;
        b[k] = (x > y ? x : y) / (x > y ? y : x);
    }
}

/// One logarithm serves a product of 16 ratios, which cannot overflow for samples within `limits`.
double sum_of_logs(std::span<const float> ratios) {
    constexpr std::size_t run = 16;
    double total = 0;
    for (std::size_t first = 0; first < ratios.size(); first += run) {
        double product = 1;
        for (const float ratio : ratios.subspan(first, std::min(run, ratios.size() - first))) product *= ratio;
        total += std::log(product);
    }
    return total;
}

Sums sums_of_block(const Signal& reference, const Signal& candidate, Samples first, Samples length) {
    const auto wanted = read_block(reference, first, length);
    const auto given = read_block(candidate, first, length);
    Sums sums;
    for (int n = margin; n < margin + std::min<Samples>(block, length - first); ++n) {
        const double keep = first == 0 && n == margin ? 0 : pre_emphasis;  // the filter starts at rest
        const double error = double{wanted[n]} - given[n];
        sums.error.add({square(error), square(double{wanted[n]})});
        sums.emphasised_error.add(
            {square(error - keep * (double{wanted[n - 1]} - given[n - 1])), square(wanted[n] - keep * wanted[n - 1])});
    }
    for (int i = 0; i < size_of(resolutions); ++i) {
        const auto [size, hop, width] = resolutions[i];
        const auto window = hann(width);
        Fft fft(size);
        std::vector<float> frame(width);
        std::vector<float> a(fft.bins());
        std::vector<float> b(fft.bins());
        for (int centre = 0; centre < block && first + centre <= length; centre += hop) {
            window_into(frame, &wanted[margin + centre - width / 2], window);
            magnitudes_into(a, fft.forward(frame));
            window_into(frame, &given[margin + centre - width / 2], window);
            magnitudes_into(b, fft.forward(frame));
            const double reference_energy = energy(a);
            contrast(a, b);
            sums.convergence[i].add({energy(a), reference_energy});
            sums.log_distance[i].add({sum_of_logs(b), as_double(fft.bins())});
        }
    }
    return sums;
}

}  // namespace

WaveformError waveform_error(const Signal& reference, const Signal& candidate) {
    const Samples length = std::min(reference.length(), candidate.length());
    std::vector<Sums> blocks(length / block + 1);
    parallel_for(size_of(blocks),
                 [&](int i) { blocks[i] = sums_of_block(reference, candidate, Samples{i} * block, length); });
    Sums all;
    for (const auto& sums : blocks) {
        all.error.add(sums.error);
        all.emphasised_error.add(sums.emphasised_error);
        for (int i = 0; i < size_of(resolutions); ++i) {
            all.convergence[i].add(sums.convergence[i]);
            all.log_distance[i].add(sums.log_distance[i]);
        }
    }
    WaveformError error{all.error.value(), all.emphasised_error.value()};
    for (int i = 0; i < size_of(resolutions); ++i) {
        error.mrstft += (std::sqrt(all.convergence[i].value()) + all.log_distance[i].value()) / size_of(resolutions);
    }
    return error;
}

}  // namespace tvm
