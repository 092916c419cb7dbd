#include "fit/trial.hpp"

#include <Eigen/Cholesky>
#include <numeric>

#include "core/interrupt.hpp"
#include "core/parallel.hpp"
#include "dsp/vector.hpp"
#include "model/control.hpp"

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
    double fastest_hz = 1;
    for (const auto& lfo : model.lfos) fastest_hz = std::max(fastest_hz, lfo.rate_hz);
    return step * round_to_int(std::clamp(sample_rate_hz / (256 * fastest_hz * step), 1.0, 8.0));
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
        auto& [controls, signals, columns, residual] = played_[i];
        for (const auto& voice : model_.voices) {
            auto& control = controls.emplace_back(piece.dry.size());
            fill_control(model_, voice, excerpt.sample_rate_hz, piece.first, control);
            signals.push_back(play_voice(voice, piece, control));
        }
        const Sources sources{piece.dry, signals};
        columns = linear == Linear::output ? Columns(model_.outputs[0], sources, piece, excerpt)
                                           : Columns(play_output(model_.outputs[0], sources, piece));
        return columns.equations(piece);
    });
    gram_ = std::move(equations.gram);
    auto weights = linear == Linear::nothing ? std::vector{1.0} : solve(gram_, equations.gradient, least_ridge);
    if (linear == Linear::output) {
        const double explained = std::inner_product(weights.begin(), weights.end(), equations.gradient.begin(), 0.0);
        ridge_ = least_ridge + ridge_per_error * std::max(1 - explained / excerpt.energy, 0.0);
        weights = solve(gram_, equations.gradient, ridge_);
        set_weights(model_.outputs[0], weights);
        for (int i = 0; i < size_of(weights); ++i) ridge_cost_ += ridge_ * gram_[i][i] * square(weights[i]);
    } else {
        scale_output(model_.outputs[0], weights[0]);
    }
    parallel_for(size_of(played_),
                 [&](int i) { played_[i].residual = played_[i].columns.residual(weights, excerpt.pieces[i]); });
    for (const auto& played : played_) error_ += energy(played.residual);
    error_ = std::isfinite(error_ / excerpt.energy) ? error_ / excerpt.energy : std::numeric_limits<double>::infinity();
    ridge_cost_ /= excerpt.energy;
}

VoiceSignals Trial::play_voice(const ModelVoice& voice, const Piece& piece, std::span<const double> control) const {
    VoiceSignals signals{std::vector<float>(control.size()), std::vector<float>(control.size())};
    voice.processor(excerpt_->sample_rate_hz)->process(piece.dry, control, signals.loop, signals.wet);
    return signals;
}

std::vector<float> Trial::play_output(const Output& output, const Sources& sources, const Piece& piece) const {
    Mixer mixer(output, model_.voices, excerpt_->sample_rate_hz);
    std::vector<float> mix(piece.dry.size());
    mixer.process(sources, mix);
    excerpt_->weighting.apply(mix, excerpt_->sample_rate_hz);
    mix.erase(mix.begin(), mix.begin() + std::min(piece.warm_up + mixer.lookahead(), size_of(mix)));
    mix.resize(piece.target.size());
    return mix;
}

/// How the output moves with one nudge of a voice's part or of its control.
std::vector<float> Trial::slope(int index, int voice, VoiceSignals nudged, double nudge) const {
    const auto& piece = excerpt_->pieces[index];
    add_scaled(nudged.loop, played_[index].signals[voice].loop.data(), -1);
    add_scaled(nudged.wet, played_[index].signals[voice].wet.data(), -1);
    Output alone = model_.outputs[0];
    std::erase_if(alone.paths,
                  [&](const OutputPath& path) { return path.source == Source::dry || path.voice != voice; });
    for (auto& path : alone.paths) path.voice = 0;
    auto output = play_output(alone, {{}, {&nudged, 1}}, piece);
    for (float& sample : output) sample *= as_float(1 / nudge);
    piece.mask(output);
    return output;
}

std::vector<float> Trial::by_position(int piece, int voice) const {
    const auto& audio = excerpt_->pieces[piece];
    std::vector<double> control(audio.dry.size());
    fill_control(model_, model_.voices[voice], excerpt_->sample_rate_hz, audio.first, control, position_nudge);
    return slope(piece, voice, play_voice(model_.voices[voice], audio, control), position_nudge);
}

/// The unknowns are the linear weights, then the core's, then the sweeps'. A sweep is slow beside a part's memory, so
/// the slope by each of its many unknowns is the slope by the position times a slow factor. One more run of the part
/// serves them all, and their products are summed block by block.
NormalEquations Trial::linearise_piece(int index, const Unknowns& unknowns, const std::vector<Model>& nudged) const {
    const auto& piece = excerpt_->pieces[index];
    const auto& played = played_[index];
    const int sample_rate_hz = excerpt_->sample_rate_hz;
    const int linear = played.columns.size();
    std::vector<std::span<const float>> columns;
    columns.reserve(linear + unknowns.core_size());
    for (int i = 0; i < linear; ++i) columns.push_back(played.columns[i]);
    NormalEquations sums(linear + unknowns.size());
    std::vector<std::vector<float>> core_slopes(unknowns.core_size());
    for (int k = 0; k < unknowns.core_size(); ++k) {
        const int row = size_of(columns);
        const int voice = unknowns.voice_of(k);
        core_slopes[k] =
            slope(index, voice, play_voice(nudged[k].voices[voice], piece, played.controls[voice]), core_nudge);
        columns.emplace_back(core_slopes[k]);
        for (int j = 0; j <= row; ++j) sums.gram[row][j] = dot(columns[row], columns[j]);
        sums.gradient[row] = dot(columns[row], played.residual);
    }

    const int length = block_length(model_, sample_rate_hz);
    const int blocks = (size_of(piece.target) + length - 1) / length;
    const int dense = size_of(columns);
    const int voices = size_of(model_.voices);
    columns.emplace_back(played.residual);
    std::vector<std::vector<float>> position_slopes(voices);
    std::vector<Matrix> factors(voices);
    for (int voice = 0; voice < voices; ++voice) {
        const auto& moving = unknowns.moving(voice);
        factors[voice].resize(blocks, size_of(moving));
        for (int block = 0; block < blocks; ++block) {
            const double time_s = (as_double(piece.first + piece.warm_up) + (block + 0.5) * length) / sample_rate_hz;
            unknowns.sweep_slopes(model_, voice, time_s, {factors[voice].row(block).data(), moving.size()});
        }
        columns.emplace_back(position_slopes[voice] = by_position(index, voice));
        Matrix dots(size_of(columns), blocks);
        for (int j = 0; j < size_of(columns); ++j) block_dots(columns.back(), columns[j].data(), length, &dots(j, 0));
        const Matrix products = dots.topRows(dense + 1) * factors[voice];
        for (int k = 0; k < size_of(moving); ++k) {
            for (int j = 0; j < dense; ++j) sums.gram[linear + moving[k]][j] += products(j, k);
            sums.gradient[linear + moving[k]] += products(dense, k);
        }
        for (int other = 0; other <= voice; ++other) {
            const Matrix weighted = dots.row(dense + 1 + other).transpose().asDiagonal() * factors[other];
            const Matrix both = factors[voice].transpose() * weighted;
            for (int k = 0; k < both.rows(); ++k) {
                for (int j = 0; j < both.cols(); ++j) {
                    const int a = linear + moving[k];
                    const int b = linear + unknowns.moving(other)[j];
                    sums.gram[a][b] += both(k, j);
                    if (other != voice) sums.gram[b][a] += both(k, j);
                }
            }
        }
    }
    return sums;
}

NormalEquations Trial::linearise(const Unknowns& unknowns, std::span<const double> values) const {
    std::vector<Model> nudged;
    for (int k = 0; k < unknowns.core_size(); ++k) {
        std::vector<double> moved(values.begin(), values.end());
        moved[k] += core_nudge;
        nudged.push_back(unknowns.model(moved));
    }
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
