#include "take/framer.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "dsp/resample.hpp"

namespace tvm {
namespace {

constexpr double negligible_samples = 1e-3;

}  // namespace

int Framer::flat_bins() const { return static_cast<int>(std::min(0.45 * size(), 20'000 / bin_hz())); }

void Framer::visit(std::span<const double> starts, const Visit& use) const {
    Fft fft(size());
    for (int first = 0, count = 0; first < size_of(starts); first += count) {
        const auto follows_on = [&](int n) {
            return std::abs(starts[first + n] - starts[first] - n * period) < negligible_samples;
        };
        for (count = 1; first + count < size_of(starts) && count < frames_at_once && follows_on(count);) ++count;

        const bool is_whole = std::abs(period - size()) * frames_at_once < 10 * negligible_samples;
        const int margin = is_whole ? 0 : resampler_margin;
        const Samples from = std::llround(starts[first]) - margin;
        auto samples = signal->excerpt(from, count * (is_whole ? size() : size() + 1) + 2 * margin);
        const double ratio = is_whole ? 1 : size() / period;
        if (!is_whole) samples = resample(samples, ratio);

        const double offset = (starts[first] - as_double(from)) * ratio;
        const int skip = is_whole ? 0 : round_to_int(offset);
        const auto ramp = std::abs(offset - skip) > negligible_samples ? advance_by(offset - skip, size()) : Spectrum{};
        for (int n = 0; n < count; ++n) {
            const auto spectrum = fft.forward(std::span(samples).subspan(skip + n * size(), size()));
            spectrum[0] = 0;
            if (!ramp.empty()) multiply(spectrum, ramp);
            use(first + n, spectrum);
        }
    }
}

void Framer::visit_in_parallel(std::span<const double> starts, const Visit& use) const {
    parallel_chunks(size_of(starts), frames_at_once, [&](int begin, int end) {
        visit(starts.subspan(begin, end - begin),
              [&](int i, std::span<Complex> spectrum) { use(begin + i, spectrum); });
    });
}

Grid<Complex> Framer::spectra(std::span<const double> starts) const {
    Grid<Complex> all(size_of(starts), bins());
    visit_in_parallel(starts, [&](int i, std::span<Complex> spectrum) { std::ranges::copy(spectrum, all[i].begin()); });
    return all;
}

Grid<Complex> Framer::some_spectra(std::span<const double> starts, int most) const {
    std::vector<double> some;
    for (const int i : spread_indices(size_of(starts), most)) some.push_back(starts[i]);
    return spectra(some);
}

}  // namespace tvm
