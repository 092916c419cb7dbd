#pragma once

#include "dsp/least_squares.hpp"
#include "fit/excerpt.hpp"
#include "model/mixer.hpp"

namespace tvm {

/// The signals whose weighted sum is a model's output over one piece: the columns of a linear least-squares problem.
class Columns {
public:
    Columns() = default;

    /// A single signal, as long as the piece's target.
    explicit Columns(std::vector<float> signal);

    /// One for each tap and low-pass gain of `output`, whose taps are at the excerpt's rate.
    Columns(const Output& output, const Sources& sources, const Piece& piece, const Excerpt& excerpt);

    Columns(Columns&&) = default;
    Columns& operator=(Columns&&) = default;

    int size() const { return size_of(starts_); }
    std::span<const float> operator[](int index) const { return {starts_[index], starts_[index] + length_}; }

    /// Their products with each other and, as the gradient, with the target, where it counts.
    [[nodiscard]] NormalEquations equations(const Piece& piece) const;

    /// Their weighted sum less the target, masked.
    [[nodiscard]] std::vector<float> residual(std::span<const double> weights, const Piece& piece) const;

private:
    std::vector<std::vector<float>> storage_;
    std::vector<const float*> starts_;
    int length_ = 0;
};

/// Stores the weights of the columns that were made for `output`.
void set_weights(Output& output, std::span<const double> weights);

void scale_output(Output& output, double gain);

}  // namespace tvm
