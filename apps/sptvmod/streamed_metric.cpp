#include "streamed_metric.hpp"

#include "dsp/fft.hpp"
#include "metric/modulation_metric.hpp"
#include "model/render.hpp"

namespace tvm::sptvmod {
namespace {

constexpr double hop_s = 0.03;  // the period of the paper's chirps
constexpr int tail_hops = 80;
constexpr double least_change = 1e-4;  // of the energy

/// From powers to amplitudes. What is 30 dB below the loudest holds mostly noise, and is not raised any further.
void to_divisors(std::vector<double>& powers) {
    const double floor = 1e-3 * std::ranges::max(powers) + 1e-30;
    for (double& power : powers) power = std::sqrt(power + floor);
}

/// Whether the later half of the tail, in which the input repeats, differs from hop to hop.
bool still_moves(std::span<const float> played, int hop) {
    const auto tail = played.last(tail_hops / 2 * hop);
    double change = 0;
    for (int i = hop; i < size_of(tail); ++i) change += square(tail[i] - tail[i % hop]);
    return change > least_change * energy(tail);
}

}  // namespace

StreamedMetric::StreamedMetric(const Pair& pair, Passage passage)
    : sample_rate_hz_(pair.sample_rate_hz()),
      hop_(pair.samples(hop_s)),
      dry_(pair.dry->excerpt(passage.first, passage.count)),
      dry_magnitudes_(magnitudes_of(dry_)),
      levels_(dry_magnitudes_.columns()),
      colours_(dry_magnitudes_.rows()) {
    for (int bin = 0; bin < size_of(colours_); ++bin) {
        for (int i = 0; i < size_of(levels_); ++i) levels_[i] += square(dry_magnitudes_[bin][i]);
    }
    to_divisors(levels_);
    for (int bin = 0; bin < size_of(colours_); ++bin) {
        for (int i = 0; i < size_of(levels_); ++i) dry_magnitudes_[bin][i] /= as_float(levels_[i]);
        colours_[bin] = energy(dry_magnitudes_[bin]);
    }
    to_divisors(colours_);
    reference_ = spectrum_of(pair.wet->excerpt(passage.first, passage.count));

    const auto loudest =
        pair.dry->excerpt(passage.first + hop_ * (std::ranges::max_element(levels_) - levels_.begin()), 2 * hop_);
    tail_.assign(loudest.begin() + hop_ / 2, loudest.begin() + hop_ / 2 + hop_);
}

double StreamedMetric::of(const Model& model) const {
    auto input = dry_;
    for (int i = 0; i < tail_hops; ++i) input.insert(input.end(), tail_.begin(), tail_.end());
    const auto played = render(model, input, sample_rate_hz_);
    const auto metric =
        modulation_metric(reference_, spectrum_of(std::span(played).first(dry_.size())), size_of(levels_));
    return std::max(metric ? metric->total : 1, still_moves(played, hop_) ? 0.0 : 1.0);
}

Grid<float> StreamedMetric::magnitudes_of(std::span<const float> samples) const {
    const auto window = hann(2 * hop_);
    auto frame = window;
    Fft fft(fast_fft_size(size_of(window)));
    Grid<float> magnitudes(fft.bins(), size_of(samples) / hop_ - 1);
    for (int i = 0; i < magnitudes.columns(); ++i) {
        std::ranges::transform(window, samples.subspan(i * hop_), frame.begin(), std::multiplies());
        for (int bin = 0; const auto value : fft.forward(frame)) magnitudes[bin++][i] = std::sqrt(std::norm(value));
    }
    return magnitudes;
}

std::vector<double> StreamedMetric::spectrum_of(std::span<const float> wet) const {
    auto magnitudes = magnitudes_of(wet);
    Fft fft(magnitudes.columns());
    std::vector<double> power(fft.size() / 2);
    for (int bin = 0; bin < magnitudes.rows(); ++bin) {
        const auto rest = magnitudes[bin];
        const auto dry = dry_magnitudes_[bin];
        for (int i = 0; i < size_of(rest); ++i) rest[i] /= as_float(levels_[i]);
        const double gain = dot(rest, dry) / (energy(dry) + 1e-30);
        for (int i = 0; i < size_of(rest); ++i) rest[i] = as_float((rest[i] - gain * dry[i]) / colours_[bin]);
        const auto spectrum = fft.forward(rest);
        for (int i = 0; i < size_of(power); ++i) power[i] += std::norm(spectrum[i + 1]);
    }
    return power;
}

}  // namespace tvm::sptvmod
