#pragma once

#include <deque>
#include <random>

#include "device/stream.hpp"
#include "model/render.hpp"

namespace tvm {

/// A model in place of the pedal and the interface: with latency, noise, a loopback and converters that clip.
/// It runs as fast as it is read, and equal runs give equal takes.
class SimulatedStream final : public Stream {
public:
    static constexpr double latency_ms = 47;  // more than a default chirp period, as on real interfaces
    static constexpr double pedal_noise_db = -80;
    static constexpr double loopback_noise_db = -100;

    SimulatedStream(const Model& pedal, int sample_rate_hz, bool has_loopback = true);

    int room() const override;
    void play(std::span<const float> samples) override;
    int collect(std::span<float> frames) override;

private:
    Renderer pedal_;
    std::deque<float> on_the_way_;  // interleaved
    std::mt19937 random_;
    std::normal_distribution<float> noise_;
};

}  // namespace tvm
