#include "response/bands.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/numbers.hpp"

namespace tvm {

bool is_null(std::span<const double> power, int bin) {
    constexpr double below_neighbours = 0.05;
    return bin > 1 && bin + 1 < size_of(power) &&
           power[bin] < below_neighbours * std::min(power[bin - 1], power[bin + 1]);
}

std::vector<Band> make_bands(std::span<const double> dry_power, int end_bin, double bin_hz) {
    constexpr int bins_per_extra_width = 46;  // 1/32 octave
    // A probe with nulls is a few separate pulses. The pedal moves between them, which ripples the bins from one null
    // to the next but not their sum.
    const bool has_nulls =
        std::ranges::count_if(std::array{2, 3, 4, 5, 6, 7, 8}, [&](int bin) { return is_null(dry_power, bin); }) >= 2;
    std::vector<Band> bands;
    for (int first = 1; first < end_bin;) {
        Band band{.first_bin = first, .bins = std::max(1, (first + bins_per_extra_width / 2) / bins_per_extra_width)};
        for (int extra = 0; has_nulls && extra < 3 && !is_null(dry_power, first + band.bins - 1); ++extra) ++band.bins;
        if (first + band.bins > end_bin) break;
        double moment = 0;
        for (int bin = first; bin < first + band.bins; ++bin) moment += bin * dry_power[bin];
        const double power = sum_over(band, dry_power);
        band.frequency_hz = bin_hz * (power > 0 ? moment / power : first);
        bands.push_back(band);
        first += band.bins;
    }
    return bands;
}

void band_power(std::span<const Complex> spectrum, std::span<const Band> bands, std::span<float> out) {
    for (std::size_t i = 0; i < bands.size(); ++i) {
        float power = 0;
        for (const Complex bin : spectrum.subspan(bands[i].first_bin, bands[i].bins))
            power += square(bin.real()) + square(bin.imag());
        out[i] = power;
    }
}

double sum_over(const Band& band, std::span<const double> values) {
    return std::accumulate(values.begin() + band.first_bin, values.begin() + band.first_bin + band.bins, 0.0);
}

}  // namespace tvm
