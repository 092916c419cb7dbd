#include "frames/chirp_noise.hpp"

#include <algorithm>
#include <array>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"

namespace tvm {

double noise_between_arrivals(const Cells& cells) {
    constexpr int width = 16;  // bins in a band, and so lags in a period
    constexpr int quiet_rank = 4;
    constexpr double quiet_share = 0.36;  // of the mean, for noise: what the fifth lowest of 16 lags holds
    const auto taper = hann(width);
    Grid<Complex> turns(width, width);
    for (int lag = 0; lag < width; ++lag) {
        for (int c = 0; c < width; ++c) turns[lag][c] = std::polar(taper[c], as_float(-two_pi * lag * c / width));
    }
    // The difference of two chirps holds no fixed path, and the noise of both.
    const auto rows = spread_indices(cells.rows() - 1, 48);
    double total = 0;
    for (const int row : rows) {
        const float ratio = cells.source.row_gain[row] / cells.source.row_gain[row + 1];
        Spectrum change(cells.columns());
        for (int c = 0; c < cells.columns(); ++c) {
            const Complex dry = cells.dry[row][c];
            change[c] = (cells.wet[row][c] - ratio * cells.wet[row + 1][c]) * std::conj(dry) /
                        (std::sqrt(std::norm(dry)) + 1e-30F);
        }
        for (int first = 0; first + width <= cells.columns(); first += width) {
            std::array<double, width> power{};
            for (int lag = 0; lag < width; ++lag) {
                Complex arrival = 0;
                for (int c = 0; c < width; ++c) arrival += conjugate_times(turns[lag][c], change[first + c]);
                power[lag] = std::norm(arrival);
            }
            std::ranges::nth_element(power, power.begin() + quiet_rank);
            total += power[quiet_rank];
        }
    }
    return total / quiet_share * width / energy(taper) / 2 / std::max(size_of(rows), 1);
}

}  // namespace tvm
