#include "fit/trial.hpp"

#include <Eigen/Cholesky>
#include <numeric>

#include "core/interrupt.hpp"
#include "core/parallel.hpp"
#include "dsp/vector.hpp"
#include "model/output_stage.hpp"
#include "model/sweep.hpp"

namespace tvm {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Finite differences: large enough for single-precision signals, small enough for a delay of 500 samples.
constexpr double core_nudge = 1e-3;
constexpr double position_nudge = 1e-4;

/// The ridge is like noise below each column: just above the rounding of their products, or 20 dB below the model's
/// error. The filters then do not chase what hardly matters with large weights.
constexpr double least_ridge = 1e-6;
constexpr double ridge_per_error = 0.01;

Eigen::Map<Matrix> as_matrix(Grid<double>& grid) { return {grid.all().data(), grid.rows(), grid.columns()}; }

/// In a fixed order, so that the number of threads has no effect.
NormalEquations sum_over(int count, const std::function<NormalEquations(int)>& make) {
    std::vector<NormalEquations> parts(count, NormalEquations(0));
    parallel_for(count, [&](int i) { parts[i] = make(i); });
    for (int i = 1; i < count; ++i) parts[0] += parts[i];
    return std::move(parts[0]);
}

/// Samples over which the sweep's slopes count as constant: about 1/256 cycle, and one to eight control steps.
int block_length(const Model& model, int sample_rate_hz) {
    const int step = control_step(sample_rate_hz);
    return step * round_to_int(std::clamp(sample_rate_hz / (256 * model.lfos[0].rate_hz * step), 1.0, 8.0));
}

/// The products of `a` and `b` over each block of `length` samples.
TVM_VECTORISED void block_dots(std::span<const float> a, const float* b, int length, double* dots) {
    for (int first = 0; first < size_of(a); first += length) {
        const int end = std::min(first + length, size_of(a));
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int n = first; n < end; ++n) sum += a[n] * b[n];
        *dots++ = sum;
    }
}

}  // namespace

Trial::Trial(Model model, const Excerpt& excerpt, Linear linear)
    : model_(std::move(model)), excerpt_(&excerpt), played_(excerpt.pieces.size()) {
    throw_if_interrupted();
    auto equations = sum_over(size_of(played_), [&](int i) {
        const auto& piece = excerpt.pieces[i];
        auto& [control, sources, columns, residual] = played_[i];
        control.resize(piece.dry.size());
        fill_control(model_, excerpt.sample_rate_hz, piece.first, control);
        sources = play_core(model_, piece, control);
        columns = linear == Linear::output ? Columns(model_.output, sources, piece, excerpt)
                                           : Columns(play_output(sources, piece));
        return columns.equations(piece);
    });
    gram_ = std::move(equations.gram);
    auto weights = linear == Linear::nothing ? std::vector{1.0} : solve(gram_, equations.gradient, least_ridge);
    if (linear == Linear::output) {
        const double explained = std::inner_product(weights.begin(), weights.end(), equations.gradient.begin(), 0.0);
        ridge_ = least_ridge + ridge_per_error * std::max(1 - explained / excerpt.energy, 0.0);
        weights = solve(gram_, equations.gradient, ridge_);
        set_weights(model_.output, weights);
        for (int i = 0; i < size_of(weights); ++i) ridge_cost_ += ridge_ * gram_[i][i] * square(weights[i]);
    } else {
        scale_output(model_.output, weights[0]);
    }
    parallel_for(size_of(played_),
                 [&](int i) { played_[i].residual = played_[i].columns.residual(weights, excerpt.pieces[i]); });
    for (const auto& played : played_) error_ += energy(played.residual);
    error_ = std::isfinite(error_ / excerpt.energy) ? error_ / excerpt.energy : std::numeric_limits<double>::infinity();
    ridge_cost_ /= excerpt.energy;
}

Sources Trial::play_core(const Model& model, const Piece& piece, std::span<const double> control) const {
    Sources sources;
    make_core(model, excerpt_->sample_rate_hz)->process(piece.dry, control, sources);
    return sources;
}

std::vector<float> Trial::play_output(const Sources& sources, const Piece& piece) const {
    OutputStage stage(model_.output, excerpt_->sample_rate_hz);
    std::vector<float> output(piece.dry.size());
    stage.process(sources, output);
    excerpt_->weighting.apply(output, excerpt_->sample_rate_hz);
    output.erase(output.begin(), output.begin() + std::min(piece.warm_up + stage.lookahead(), size_of(output)));
    output.resize(piece.target.size());
    return output;
}

/// How the output moves with one nudge of the core or of its control.
std::vector<float> Trial::slope(int index, const Model& nudged, std::span<const double> control, double nudge) const {
    const auto& piece = excerpt_->pieces[index];
    auto sources = play_core(nudged, piece, control);
    for (const auto& path : model_.output.paths) {
        add_scaled(sources[path.source], played_[index].sources[path.source].data(), -1);
    }
    auto output = play_output(sources, piece);
    for (float& sample : output) sample *= as_float(1 / nudge);
    piece.mask(output);
    return output;
}

/// The unknowns are the linear weights, then the core's, then the sweep's. The sweep is slow beside the core's memory,
/// so the slope by each of its many unknowns is the slope by the position times a slow factor. One more run of the core
/// serves them all, and their products are summed block by block.
NormalEquations Trial::linearise_piece(int index, const Unknowns& unknowns, const std::vector<Model>& nudged) const {
    const auto& piece = excerpt_->pieces[index];
    const auto& played = played_[index];
    const int sample_rate_hz = excerpt_->sample_rate_hz;
    std::vector<std::span<const float>> columns;
    columns.reserve(played.columns.size() + unknowns.core_size());
    for (int i = 0; i < played.columns.size(); ++i) columns.push_back(played.columns[i]);
    NormalEquations sums(size_of(columns) + unknowns.size());
    std::vector<std::vector<float>> core_slopes(unknowns.core_size());
    for (int k = 0; k < unknowns.core_size(); ++k) {
        const int row = size_of(columns);
        columns.emplace_back(core_slopes[k] = slope(index, nudged[k], played.control, core_nudge));
        for (int j = 0; j <= row; ++j) sums.gram[row][j] = dot(columns[row], columns[j]);
        sums.gradient[row] = dot(columns[row], played.residual);
    }

    std::vector<double> control(piece.dry.size());
    fill_control(nudged.back(), sample_rate_hz, piece.first, control);
    const auto by_position = slope(index, model_, control, position_nudge);
    const int length = block_length(model_, sample_rate_hz);
    const int blocks = (size_of(by_position) + length - 1) / length;
    const int dense = size_of(columns);
    const int slow = unknowns.sweep_size();
    Matrix factors(blocks, slow);
    for (int block = 0; block < blocks; ++block) {
        const double time_s = (as_double(piece.first + piece.warm_up) + (block + 0.5) * length) / sample_rate_hz;
        unknowns.sweep_slopes(model_, time_s, {&factors(block, 0), 0UL + slow});
    }
    columns.emplace_back(played.residual);
    columns.emplace_back(by_position);
    Matrix dots(dense + 2, blocks);
    for (int j = 0; j < dense + 2; ++j) block_dots(by_position, columns[j].data(), length, &dots(j, 0));
    const Matrix products = dots.topRows(dense + 1) * factors;
    const Matrix weighted = dots.row(dense + 1).transpose().asDiagonal() * factors;
    as_matrix(sums.gram).bottomLeftCorner(slow, dense) = products.topRows(dense).transpose();
    as_matrix(sums.gram).bottomRightCorner(slow, slow).triangularView<Eigen::Lower>() = factors.transpose() * weighted;
    for (int k = 0; k < slow; ++k) sums.gradient[dense + k] = products(dense, k);
    return sums;
}

NormalEquations Trial::linearise(const Unknowns& unknowns, std::span<const double> values) const {
    std::vector<Model> nudged;
    for (int k = 0; k < unknowns.core_size(); ++k) {
        std::vector<double> moved(values.begin(), values.end());
        moved[k] += core_nudge;
        nudged.push_back(unknowns.model(moved));
    }
    auto& sweep = nudged.emplace_back(model_).sweep;
    sweep.harmonics.push_back({.cosine = position_nudge});
    auto all = sum_over(size_of(played_), [&](int i) { return linearise_piece(i, unknowns, nudged); });

    // The Schur complement of the linear weights. They are at their optimum, so the gradient stays as it is.
    auto gram = gram_;
    Eigen::MatrixXd linear = as_matrix(gram);
    linear.diagonal().array() = linear.diagonal().array() * (1 + ridge_) + 1e-150;
    const int count = unknowns.size();
    const Eigen::MatrixXd cross = as_matrix(all.gram).bottomLeftCorner(count, gram.rows()).transpose();
    const Eigen::MatrixXd explained = cross.transpose() * linear.ldlt().solve(cross);
    NormalEquations reduced(count);
    as_matrix(reduced.gram) = (as_matrix(all.gram).bottomRightCorner(count, count) - explained) / excerpt_->energy;
    for (int k = 0; k < count; ++k) reduced.gradient[k] = all.gradient[gram.rows() + k] / excerpt_->energy;
    reduced.cost = cost();
    return reduced;
}

}  // namespace tvm
