#include "take/chirp.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "dsp/correlation.hpp"

namespace tvm {
namespace {

/// The mean square over the frames, at each sample.
std::vector<float> energy_profile(const Grid<Complex>& frames, int size, std::span<const Complex> filter = {}) {
    Fft fft(size);
    std::vector<float> profile(size);
    for (int row = 0; row < frames.rows(); ++row) {
        Spectrum spectrum(frames[row].begin(),
                          filter.empty() ? frames[row].end() : frames[row].begin() + size_of(filter));
        if (!filter.empty()) multiply_conjugate(spectrum, filter);
        const auto samples = fft.inverse(spectrum);
        for (int n = 0; n < size; ++n) profile[n] += square(samples[n] / as_float(size)) / as_float(frames.rows());
    }
    return profile;
}

/// The chirp with a partly flattened spectrum, so that even a dull probe gives a narrow peak.
Spectrum matched_filter(const Spectrum& chirp, int flat_bins) {
    constexpr float range = 0.03F;  // 30 dB
    Spectrum filter(chirp.begin(), chirp.begin() + flat_bins);
    float strongest = 1e-30F;
    for (const Complex bin : filter) strongest = std::max(strongest, std::norm(bin));
    for (Complex& bin : filter) bin *= std::sqrt(strongest) / (std::norm(bin) + square(range) * strongest);
    return filter;
}

/// The end of the longest circular stretch in which `profile` stays below `floor`.
int end_of_longest_quiet(std::span<const float> profile, float floor) {
    const int size = size_of(profile);
    int best_end = 0;
    for (int n = 0, run = 0, longest = 0; n < 2 * size; ++n) {
        run = profile[n % size] < floor ? run + 1 : 0;
        if (run > longest) best_end = n + 1;
        longest = std::max(longest, run);
    }
    return best_end % size;
}

}  // namespace

Spectrum mean_spectrum(const Grid<Complex>& frames) {
    Spectrum mean(frames.columns());
    for (int row = 0; row < frames.rows(); ++row) {
        for (int bin = 0; bin < size_of(mean); ++bin) mean[bin] += frames[row][bin] / as_float(frames.rows());
    }
    return mean;
}

std::vector<double> mean_power(const Grid<Complex>& frames) {
    std::vector<double> mean(frames.columns());
    for (int row = 0; row < frames.rows(); ++row) {
        for (int bin = 0; bin < size_of(mean); ++bin)
            mean[bin] += std::norm(frames[row][bin]) / as_double(frames.rows());
    }
    return mean;
}

Spectrum typical_spectrum(const Grid<Complex>& frames) {
    int best = 0;
    double best_likeness = -1;
    for (int row = 0; row + 1 < frames.rows(); ++row) {
        const double likeness =
            dot(frames[row], frames[row + 1]) / (energy(frames[row]) + energy(frames[row + 1]) + 1e-30);
        if (likeness > best_likeness) best = row;
        best_likeness = std::max(best_likeness, likeness);
    }
    return {frames[best].begin(), frames[best].end()};
}

std::vector<double> passing_samples(const Grid<Complex>& frames, int size) {
    const int bins = frames.columns();
    // Running sums of the phase step from each bin to the next. DC holds nothing.
    std::vector<std::complex<double>> steps(bins + 1);
    for (int bin = 1; bin < bins; ++bin) {
        Complex step = 0;
        for (int row = 0; row < frames.rows(); ++row) step += frames[row][bin] * std::conj(frames[row][bin - 1]);
        steps[bin + 1] = steps[bin] + std::complex<double>(step);
    }
    std::vector<double> passing(bins);
    for (int bin = 0; bin < bins; ++bin) {
        const int reach = bin / 24;
        const auto step = steps[std::min(bins, std::max(bin, 1) + 2 + reach)] - steps[bin - reach];
        const double slack = size / 200.0;  // so that noise does not wrap the onset to the frame's end
        passing[bin] = wrap(-std::arg(step) / two_pi * size + slack, size) - slack;
    }
    return passing;
}

int find_onset(const Grid<Complex>& frames, int size, int flat_bins) {
    constexpr double excited = 1e-3;
    const auto passing = passing_samples(frames, size);
    const auto power = mean_power(frames);
    const double strongest = *std::ranges::max_element(power);
    std::vector<double> unwrapped;
    for (int bin = 1; bin < flat_bins; ++bin) {
        if (power[bin] < excited * strongest) continue;
        unwrapped.push_back(unwrapped.empty() ? passing[bin]
                                              : unwrapped.back() + wrap_centred(passing[bin] - unwrapped.back(), size));
    }
    if (unwrapped.empty()) return 0;
    const auto [earliest, latest] = std::ranges::minmax(unwrapped);

    // Between the chirp's end and its start, take the last quiet moment.
    const auto profile = energy_profile(frames, size);
    const int width = size / 100 + 1;
    const int last = round_to_int(earliest) - width;
    std::vector<double> loudness;
    for (int n = last; n > latest - size || n == last; --n) {
        double around = 0;
        for (int i = -width; i < width / 2; ++i) around += profile[wrap_index(n + i, size)];
        loudness.push_back(around);
    }
    const double quiet = 2 * std::ranges::min(loudness) + 1e-3 * width * sum(profile) / size;
    const auto back = std::ranges::find_if(loudness, [quiet](double x) { return x <= quiet; }) - loudness.begin();
    return wrap_index(last - static_cast<int>(back), size);
}

double find_arrival(const Grid<Complex>& frames, const Spectrum& chirp, int size, int flat_bins) {
    constexpr double steady_share = 0.3;  // of the highest mean square, held by the mean of a direct path
    const auto filter = matched_filter(chirp, flat_bins);
    auto cross = mean_spectrum(frames);
    cross.resize(flat_bins);
    multiply_conjugate(cross, filter);
    Fft fft(size);
    const auto direct = find_peak(cross, fft);
    const auto profile = energy_profile(frames, size, filter);
    const float highest = peak_of(profile);
    if (square(2 * direct.value / size) > steady_share * highest) return direct.lag;
    return wrap_centred(end_of_longest_quiet(profile, (highest + 3 * as_float(sum(profile) / size)) / 5), size);
}

}  // namespace tvm
