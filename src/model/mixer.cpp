#include "model/mixer.hpp"

namespace tvm {

Mixer::Mixer(const Output& output, std::span<const ModelVoice> voices, int sample_rate_hz)
    : output_(output),
      grid_{output.tap_rate_hz, sample_rate_hz, output.first_tap_ms},
      low_passes_(output.low_pass_hz.size()),
      into_low_passes_(low_passes_.size() * block) {
    const auto samples = [&](double ms) { return round_to_int(ms * sample_rate_hz / 1000); };
    int most_taps = 0;
    for (const auto& path : output.paths) most_taps = std::max(most_taps, size_of(path.taps));
    const auto [shortest, longest] = grid_.delays(most_taps);
    shortest_delay_ = shortest;
    const auto late = [&](const OutputPath& path) {
        return path.source == Source::wet ? voices[path.voice].lookahead(sample_rate_hz) : 0;
    };
    for (const auto& path : output.paths)
        lookahead_ = std::max(lookahead_, late(path) - samples(output.latency_ms) - shortest);
    for (const auto& path : output.paths) {
        const int centre = lookahead_ - late(path) + samples(output.latency_ms) + samples(path.delay_ms);
        branches_.push_back(
            {centre, std::vector<float>(longest - shortest + 1), std::vector<float>(centre + longest + block)});
    }
    retune();
}

void Mixer::retune() {
    for (int p = 0; p < size_of(branches_); ++p) {
        const auto& path = output_.paths[p];
        auto& taps = branches_[p].taps;
        std::ranges::fill(taps, 0.0F);
        taps[-shortest_delay_] = flushed(path.gain);
        for (int i = 0; i < size_of(path.taps); ++i) grid_.add(i, flushed(path.taps[i]), shortest_delay_, taps);
    }
    for (int k = 0; k < size_of(low_passes_); ++k) {
        low_passes_[k].tune(prewarp(output_.low_pass_hz[k], grid_.sample_rate_hz));
    }
}

void Mixer::process(const Sources& sources, std::span<float> out) {
    for (int first = 0; first < size_of(out); first += block) {
        mix_block(sources, first, out.subspan(first, std::min(block, size_of(out) - first)));
    }
}

void Mixer::mix_block(const Sources& sources, int first, std::span<float> out) {
    const int count = size_of(out);
    const auto into = [&](int k) { return std::span(into_low_passes_).subspan(k * count, count); };
    std::ranges::fill(out, 0.0F);
    std::fill_n(into_low_passes_.begin(), low_passes_.size() * count, 0.0F);
    for (int p = 0; p < size_of(branches_); ++p) {
        const auto& path = output_.paths[p];
        auto& [centre, taps, signal] = branches_[p];
        const int past = size_of(signal) - block;
        std::ranges::copy(sources.of(path).subspan(first, count), signal.begin() + past);
        const float* now = signal.data() + past - centre;
        for (int i = 0; i < size_of(taps); ++i) {
            if (taps[i] != 0) add_scaled(out, now - shortest_delay_ - i, taps[i]);
        }
        for (int k = 0; k < size_of(path.low_pass_gains); ++k)
            add_scaled(into(k), now, flushed(path.low_pass_gains[k]));
        std::copy_n(signal.begin() + count, past, signal.begin());
    }
    for (int n = 0; n < count; ++n) {
        double sum = out[n];
        for (int k = 0; k < size_of(low_passes_); ++k) sum += low_passes_[k].low_pass(into(k)[n]);
        out[n] = flushed(sum);
    }
}

}  // namespace tvm
