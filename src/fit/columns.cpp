#include "fit/columns.hpp"

#include "dsp/vector.hpp"

namespace tvm {

Columns::Columns(std::vector<float> signal) : length_(size_of(signal)) {
    starts_.push_back(storage_.emplace_back(std::move(signal)).data());
}

Columns::Columns(const Output& output, const Sources& sources, const Piece& piece, const Excerpt& excerpt)
    : length_(size_of(piece.target)) {
    const int first_tap = round_to_int(output.first_tap_ms * excerpt.sample_rate_hz / 1000);
    for (const auto& path : output.paths) {
        const auto source = sources.of(path);
        std::vector<float> signal(source.size());
        const int delay = std::min(round_to_int(path.delay_ms * excerpt.sample_rate_hz / 1000), size_of(source));
        std::copy(source.begin(), source.end() - delay, signal.begin() + delay);
        excerpt.weighting.apply(signal, excerpt.sample_rate_hz);
        for (int i = 0; i < size_of(path.taps); ++i) starts_.push_back(&signal[piece.warm_up - first_tap - i]);

        std::vector<OnePole> filters;
        std::vector<float*> filtered;
        for (int k = 0; k < size_of(path.low_pass_gains); ++k) {
            filters.emplace_back(output.low_pass_hz[k], excerpt.sample_rate_hz);
            filtered.push_back(storage_.emplace_back(signal.size()).data());
            starts_.push_back(filtered.back() + piece.warm_up);
        }
        for (int n = 0; n < size_of(signal); ++n) {
            for (int k = 0; k < size_of(filters); ++k) filtered[k][n] = flushed(filters[k].low_pass(signal[n]));
        }
        storage_.push_back(std::move(signal));
    }
}

NormalEquations Columns::equations(const Piece& piece) const {
    const auto follows = [&](int i) { return i > 0 && starts_[i - 1] == starts_[i] + 1; };
    NormalEquations total(size());
    NormalEquations sums(size());
    for (const auto& [begin, end] : piece.scored) {
        const int count = end - begin;
        for (int i = 0; i < size(); ++i) {
            const float* a = starts_[i] + begin;
            for (int j = 0; j <= i; ++j) {
                // The product of two taps is that of the taps before them, but for one sample at each end.
                const float* b = starts_[j] + begin;
                sums.gram[i][j] = follows(i) && follows(j) ? sums.gram[i - 1][j - 1] + a[0] * b[0] - a[count] * b[count]
                                                           : dot({a, a + count}, {b, b + count});
            }
            sums.gradient[i] = dot({a, a + count}, std::span(piece.target).subspan(begin, count));
        }
        total += sums;
    }
    return total;
}

std::vector<float> Columns::residual(std::span<const double> weights, const Piece& piece) const {
    std::vector<float> sum(length_);
    for (const auto& [begin, end] : piece.scored) {
        const auto range = std::span(sum).subspan(begin, end - begin);
        add_scaled(range, &piece.target[begin], -1);
        for (int i = 0; i < size(); ++i) add_scaled(range, starts_[i] + begin, as_float(weights[i]));
    }
    return sum;
}

void set_weights(Output& output, std::span<const double> weights) {
    const double* next = weights.data();
    for (auto& path : output.paths) {
        path.gain = 0;
        for (double& tap : path.taps) tap = *next++;
        for (double& gain : path.low_pass_gains) gain = *next++;
    }
}

void scale_output(Output& output, double gain) {
    for (auto& path : output.paths) {
        path.gain *= gain;
        for (double& tap : path.taps) tap *= gain;
        for (double& low_pass_gain : path.low_pass_gains) low_pass_gain *= gain;
    }
}

}  // namespace tvm
