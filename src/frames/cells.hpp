#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/grid.hpp"
#include "core/numbers.hpp"
#include "dsp/vector.hpp"

namespace tvm {

/// A quantity at each time of the wet file, in seconds.
using Curve = std::function<double(double)>;

/// The dry signal behind some frames, from which they can be cut again after a delay or a gain.
struct DrySource {
    std::shared_ptr<const std::vector<float>> samples;
    double rate_hz = 0;
    int stride = 1;  // between the samples of a frame
    std::vector<float> window;
    double from_s = 0;  // from a frame's time to its first sample
    int first_bin = 1;
    std::vector<float> column_gain;
    std::vector<int> origin;  // of each row, in `samples`
    std::vector<float> row_gain;
};

/// Frames as complex spectra, a row for each and a column for each bin: the audio that explanations are held against.
/// Both sides are weighted, so that every squared error counts the same.
struct Cells {
    std::vector<double> time_s;
    std::vector<char> is_held_out;
    std::vector<double> hz;
    std::vector<double> passing_s;  // when the probe passes each column, after a row's time
    Grid<Complex> dry;
    Grid<Complex> wet;
    DrySource source;

    int rows() const { return wet.rows(); }
    int columns() const { return wet.columns(); }

    /// The curve's value when the probe passed each cell.
    [[nodiscard]] Grid<float> along(const Curve& curve) const;

    /// `dry`, had it passed a moving delay or gain. The delay is that at the time of the output.
    [[nodiscard]] Grid<Complex> delayed(const Curve& delay_ms) const;
    [[nodiscard]] Grid<Complex> amplified(const Curve& gain) const;
};

/// Amplitude weights that give each bin the say that it has in a guitar's sound, where the probe and the noise allow.
/// Small errors of timing, which ruin the treble, then cost little. `noise` is referred to the dry signal.
[[nodiscard]] std::vector<float> column_gains(std::span<const double> hz, std::span<const double> dry_power,
                                              std::span<const double> noise);

/// Cells end here.
inline constexpr double highest_cell_hz = 8000;

}  // namespace tvm
