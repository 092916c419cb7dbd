#include "capture/simulated_stream.hpp"

#include <algorithm>

namespace tvm {
namespace {

constexpr int capacity_frames = 1 << 16;  // above the latency at every sample rate

}  // namespace

SimulatedStream::SimulatedStream(const Model& pedal, int sample_rate_hz, bool has_loopback)
    : Stream({.name = "the simulation",
              .sample_rate_hz = sample_rate_hz,
              .channels = has_loopback ? 2 : 1,
              .is_live = false}),
      pedal_(pedal, sample_rate_hz),
      on_the_way_(round_to_int(latency_ms * sample_rate_hz / 1000) * format().channels) {}

int SimulatedStream::room() const { return capacity_frames - size_of(on_the_way_) / format().channels; }

void SimulatedStream::play(std::span<const float> samples) {
    std::vector<float> wet(samples.begin(), samples.end());
    pedal_.process(wet);
    for (int i = 0; i < size_of(samples); ++i) {
        on_the_way_.push_back(wet[i]);
        if (format().channels > loopback_channel) on_the_way_.push_back(samples[i]);
    }
}

int SimulatedStream::collect(std::span<float> frames) {
    const std::array noise{as_float(db_to_amplitude(pedal_noise_db)), as_float(db_to_amplitude(loopback_noise_db))};
    const int channels = format().channels;
    const int count = std::min(size_of(frames), size_of(on_the_way_)) / channels;
    for (int i = 0; i < count * channels; ++i) {
        frames[i] = std::clamp(on_the_way_.front() + noise[i % channels] * noise_(random_), -1.0F, 1.0F);
        on_the_way_.pop_front();
    }
    return count;
}

}  // namespace tvm
