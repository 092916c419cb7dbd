#include "predict/regression.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/least_squares.hpp"

namespace tvm {
namespace {

/// For each column, the sum of conj(a) * b over the rows that are fitted.
TVM_VECTORISED Spectrum products(const Cells& cells, const Grid<Complex>& a, const Grid<Complex>& b) {
    const int columns = cells.columns();
    Spectrum sums(columns);
    for (int row = 0; row < cells.rows(); ++row) {
        if (cells.is_held_out[row] != 0) continue;
        const Complex* const x = a[row].data();
        const Complex* const y = b[row].data();
        for (int c = 0; c < columns; ++c) sums[c] += conjugate_times(x[c], y[c]);
    }
    return sums;
}

Complex around(const Spectrum& sums, int column) {
    Complex total = 0;
    for (const int away : {-2, -1, 1, 2}) total += sums[std::clamp(column + away, 0, size_of(sums) - 1)];
    return total / 4.0F;
}

/// The wet cells as a piecewise linear function of `places`, which lie on a circle of `knots`.
Grid<Complex> predict_by_knots(const Cells& cells, const Grid<float>& places, int knots) {
    constexpr int sweeps = 10;          // of Gauss-Seidel; the equations are diagonally dominant
    constexpr float smoothing = 0.05F;  // in rows: bridges places that no row had
    const int columns = cells.columns();
    auto predicted = predict_still(cells);
    Grid<float> diagonal(knots, columns);
    Grid<float> beside(knots, columns);
    Grid<Complex> right(knots, columns);
    std::vector<float> weight(columns, 1e-20F);
    std::vector<float> weight_squares(columns, 1e-30F);
    std::vector<float> motion(columns);
    const auto for_cell = [&](int row, int c, auto use) {
        const int before = std::min(static_cast<int>(places[row][c]), knots - 1);
        use(before, before + 1 < knots ? before + 1 : 0, places[row][c] - as_float(before));
    };
    for (int row = 0; row < cells.rows(); ++row) {
        for (int c = 0; c < columns && cells.is_held_out[row] == 0; ++c) {
            const float power = std::norm(cells.dry[row][c]);
            const Complex left = cells.wet[row][c] - predicted[row][c];
            const Complex product = conjugate_times(cells.dry[row][c], left);
            weight[c] += power;
            weight_squares[c] += square(power);
            motion[c] += std::norm(left);
            for_cell(row, c, [&](int before, int after, float u) {
                diagonal[before][c] += power * square(1 - u);
                diagonal[after][c] += power * square(u);
                beside[before][c] += power * u * (1 - u);
                right[before][c] += product * (1 - u);
                right[after][c] += product * u;
            });
        }
    }
    Grid<Complex> value(knots, columns);
    for (int step = 0; step < sweeps * knots; ++step) {
        const int k = step % knots;
        const int previous = (k + knots - 1) % knots;
        const int next = (k + 1) % knots;
        for (int c = 0; c < columns; ++c) {
            const float tie = smoothing * weight_squares[c] / weight[c];
            value[k][c] = (right[k][c] - (beside[previous][c] - tie) * value[previous][c] -
                           (beside[k][c] - tie) * value[next][c]) /
                          (diagonal[k][c] + 3 * tie);
        }
    }
    // Each column is trusted as far as its fit exceeds what noise would give.
    for (int c = 0; c < columns; ++c) {
        float fitted = 1e-30F;
        for (int k = 0; k < knots; ++k) fitted += conjugate_times(value[k][c], right[k][c]).real();
        const float spare_rows = std::max(square(weight[c]) / weight_squares[c] - as_float(knots), 1.0F);
        const float trust = std::clamp(1 - (motion[c] - fitted) * as_float(knots) / spare_rows / fitted, 0.0F, 1.0F);
        for (int k = 0; k < knots; ++k) value[k][c] *= trust;
    }
    for (int row = 0; row < cells.rows(); ++row) {
        for (int c = 0; c < columns; ++c) {
            for_cell(row, c, [&](int before, int after, float u) {
                predicted[row][c] += times(cells.dry[row][c], value[before][c] * (1 - u) + value[after][c] * u);
            });
        }
    }
    return predicted;
}

int knots_for(const Cells& cells) { return std::clamp(cells.rows() / 6, 6, 32); }

}  // namespace

Grid<Complex> predict_by_paths(const Cells& cells, std::span<const Grid<Complex>> paths) {
    constexpr double ridge = 1e-4;  // paths that are alike in the bass must not cancel each other's noise
    const int count = size_of(paths);
    // A column that no fitted note excited borrows a little from its neighbours.
    constexpr float borrowed = 0.03F;
    const auto power = products(cells, cells.dry, cells.dry);
    const auto blended = [&](const Grid<Complex>& a, const Grid<Complex>& b) {
        const auto own = products(cells, a, b);
        auto sums = own;
        for (int c = 0; c < size_of(own); ++c) {
            if (power[c].real() < 4 * borrowed * around(power, c).real()) sums[c] += borrowed * around(own, c);
        }
        return sums;
    };
    // The complex equations of each column, as twice as many real ones.
    std::vector equations(cells.columns(), NormalEquations(2 * count));
    for (int i = 0; i < count; ++i) {
        for (int j = 0; j <= i; ++j) {
            for (int c = 0; const auto product : blended(paths[i], paths[j])) {
                auto& gram = equations[c++].gram;
                gram[2 * i][2 * j] = gram[2 * i + 1][2 * j + 1] = product.real();
                gram[2 * i + 1][2 * j] = product.imag();
                gram[2 * i][2 * j + 1] = -product.imag();
            }
        }
        for (int c = 0; const auto product : blended(paths[i], cells.wet)) {
            equations[c].gradient[2 * i] = product.real();
            equations[c++].gradient[2 * i + 1] = product.imag();
        }
    }
    Grid<Complex> filters(count, cells.columns());
    for (int c = 0; c < cells.columns(); ++c) {
        const auto x = solve(equations[c].gram, equations[c].gradient, ridge);
        for (int i = 0; i < count; ++i) filters[i][c] = {as_float(x[2 * i]), as_float(x[2 * i + 1])};
    }
    Grid<Complex> predicted(cells.rows(), cells.columns());
    for (int i = 0; i < count; ++i) {
        for (int row = 0; row < cells.rows(); ++row) {
            for (int c = 0; c < cells.columns(); ++c) predicted[row][c] += times(filters[i][c], paths[i][row][c]);
        }
    }
    return predicted;
}

Grid<Complex> predict_by_frequency(const Cells& cells, const Curve& hz) {
    return predict_by_delay(cells, [&](double time_s) { return std::log(std::fmax(hz(time_s), 1.0)); });
}

Grid<Complex> predict_by_delay(const Cells& cells, const Curve& ms) {
    const int knots = knots_for(cells);
    auto places = cells.along(ms);
    // The held-out rows may have a corner of the sweep in every cycle. Beyond what was fitted, the response stays.
    std::vector<double> firsts;
    for (int row = 0; row < cells.rows(); ++row) {
        if (cells.is_held_out[row] == 0) firsts.push_back(places[row][0]);
    }
    const float low = as_float(quantile(firsts, 0.005));
    const float range = as_float(quantile(firsts, 0.995)) - low + 1e-6F;
    for (float& place : places.all()) place = std::clamp((place - low) / range, 0.0F, 1.0F) * as_float(knots - 1);
    return predict_by_knots(cells, places, knots);
}

Grid<Complex> predict_by_phase(const Cells& cells, const Curve& cycles) {
    const int knots = knots_for(cells);
    Grid<float> places(cells.rows(), cells.columns());
    for (int row = 0; row < cells.rows(); ++row)
        std::ranges::fill(places[row], as_float(knots * wrap(cycles(cells.time_s[row]))));
    return predict_by_knots(cells, places, knots);
}

}  // namespace tvm
