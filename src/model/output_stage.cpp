#include "model/output_stage.hpp"

#include <map>

#include "dsp/vector.hpp"

namespace tvm {
namespace {

/// Half the length of the interpolating kernel, at the lower of the two rates. It is flat to 85 % of that Nyquist.
constexpr int kernel_reach = 16;

/// A sinc under a Hann window. It is zero at whole numbers, within the rounding of a model file.
double kernel(double x) {
    constexpr double whole_within = 1e-4;
    if (std::abs(x - std::round(x)) < whole_within) return std::round(x) == 0 ? 1 : 0;
    return std::abs(x) < kernel_reach ? std::sin(pi * x) / (pi * x) * square(std::cos(pi * x / (2 * kernel_reach))) : 0;
}

/// The path's gain and band-limited taps, by their delay in samples.
std::map<int, double> restated_taps(const Output& output, const OutputPath& path, int sample_rate_hz) {
    std::map<int, double> taps{{0, path.gain}};
    const double band = std::min(output.tap_rate_hz / sample_rate_hz, 1.0);
    const int reach = static_cast<int>(kernel_reach / band) + 1;
    for (int i = 0; i < size_of(path.taps); ++i) {
        const double delay = (output.first_tap_ms / 1000 + i / output.tap_rate_hz) * sample_rate_hz;
        for (int n = round_to_int(delay) - reach; n <= round_to_int(delay) + reach; ++n) {
            if (const double weight = band * kernel(band * (n - delay)); weight != 0) taps[n] += weight * path.taps[i];
        }
    }
    return taps;
}

}  // namespace

TVM_VECTORISED void add_scaled(std::span<float> sum, const float* values, float factor) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

OutputStage::OutputStage(const Output& output, int sample_rate_hz) {
    const int latency = round_to_int(output.latency_ms * sample_rate_hz / 1000);
    std::vector<std::map<int, double>> restated;
    for (const auto& path : output.paths) {
        restated.push_back(restated_taps(output, path, sample_rate_hz));
        lookahead_ = std::max(lookahead_, -(latency + restated.back().begin()->first));
    }
    centre_ = latency + lookahead_;
    for (int i = 0; i < size_of(restated); ++i) {
        std::vector<float> taps(centre_ + restated[i].rbegin()->first + 1);
        for (const auto& [delay, value] : restated[i]) taps[centre_ + delay] = flushed(value);
        oldest_ = std::max(oldest_, size_of(taps) - 1);
        branches_.push_back({output.paths[i].source, std::move(taps), output.paths[i].low_pass_gains});
    }
    for (auto& branch : branches_) {
        branch.signal.resize(oldest_);
        branch.low_pass_gains.resize(output.low_pass_hz.size());
    }
    for (const double frequency_hz : output.low_pass_hz) low_passes_.emplace_back(frequency_hz, sample_rate_hz);
}

void OutputStage::process(const Sources& sources, std::span<float> out) {
    std::ranges::fill(out, 0.0F);
    const int count = size_of(out);
    std::vector<float> into_low_passes(low_passes_.size() * count);
    for (auto& [source, taps, low_pass_gains, signal] : branches_) {
        signal.insert(signal.end(), sources[source].begin(), sources[source].end());
        const float* now = signal.data() + oldest_;
        for (int age = 0; age < size_of(taps); ++age) {
            if (taps[age] != 0) add_scaled(out, now - age, taps[age]);
        }
        for (int k = 0; k < size_of(low_passes_); ++k) {
            add_scaled(std::span(into_low_passes).subspan(k * count, count), now - centre_, flushed(low_pass_gains[k]));
        }
        signal.erase(signal.begin(), signal.end() - oldest_);
    }
    for (int n = 0; n < count; ++n) {
        double sum = out[n];
        for (int k = 0; k < size_of(low_passes_); ++k) sum += low_passes_[k].low_pass(into_low_passes[k * count + n]);
        out[n] = flushed(sum);
    }
}

}  // namespace tvm
