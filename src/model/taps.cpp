#include "model/taps.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

constexpr int lanes = 32;

/// Within the rounding of a model file.
bool is_whole(double x) { return std::abs(x - std::round(x)) < 1e-4; }

double band_of(const TapGrid& grid) { return std::min(grid.tap_rate_hz / grid.sample_rate_hz, 1.0); }

double delay_of(const TapGrid& grid, int index) {
    return (grid.first_tap_ms / 1000 + index / grid.tap_rate_hz) * grid.sample_rate_hz;
}

/// The delays over which a tap spreads.
std::pair<int, int> spread_of(const TapGrid& grid, int index) {
    const double delay = delay_of(grid, index);
    const int reach = band_of(grid) == 1 && is_whole(delay) ? 0 : static_cast<int>(kernel_reach / band_of(grid)) + 1;
    return {round_to_int(delay) - reach, round_to_int(delay) + reach};
}

}  // namespace

TVM_VECTORISED void add_scaled(std::span<float> sum, const float* values, float factor) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

double sinc_kernel(double x) {
    if (is_whole(x)) return std::round(x) == 0 ? 1 : 0;
    return std::abs(x) < kernel_reach ? std::sin(pi * x) / (pi * x) * square(std::cos(pi * x / (2 * kernel_reach))) : 0;
}

int whole_lanes(int length) { return (length + lanes - 1) / lanes * lanes; }

TVM_VECTORISED std::pair<double, double> two_dots(std::span<const float> one, std::span<const float> other,
                                                  const float* signal) {
    std::array<float, lanes> a{};
    std::array<float, lanes> b{};
    for (std::size_t first = 0; first < one.size(); first += lanes) {
        const float* one_taps = one.data() + first;
        const float* other_taps = other.data() + first;
#pragma omp simd
        for (int i = 0; i < lanes; ++i) {
            a[i] += one_taps[i] * signal[first + i];
            b[i] += other_taps[i] * signal[first + i];
        }
    }
    for (int half = lanes / 2; half > 0; half /= 2) {
        for (int i = 0; i < half; ++i) {
            a[i] += a[i + half];
            b[i] += b[i + half];
        }
    }
    return {a[0], b[0]};
}

std::pair<int, int> TapGrid::delays(int taps) const {
    std::pair all{0, 0};
    for (int i = 0; i < taps; ++i) {
        const auto [shortest, longest] = spread_of(*this, i);
        all = {std::min(all.first, shortest), std::max(all.second, longest)};
    }
    return all;
}

void TapGrid::add(int index, double value, int first_delay, std::span<float> filter) const {
    const double band = band_of(*this);
    const double delay = delay_of(*this, index);
    const auto [shortest, longest] = spread_of(*this, index);
    for (int n = std::max(shortest, first_delay); n <= longest && n - first_delay < size_of(filter); ++n) {
        filter[n - first_delay] += as_float(value * band * sinc_kernel(band * (n - delay)));
    }
}

}  // namespace tvm
