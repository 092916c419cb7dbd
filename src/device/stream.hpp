#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/numbers.hpp"
#include "core/warning.hpp"

namespace tvm {

/// The channels of a take, counted from 0.
inline constexpr int pedal_channel = 0;
inline constexpr int loopback_channel = 1;

struct StreamFormat {
    std::string name;  // for messages
    int sample_rate_hz = 0;
    int channels = 2;               // 1 without a loopback
    double reported_latency_s = 0;  // what the driver claims for the round trip. Never trusted for alignment
    bool is_live = true;            // it runs on a clock, and does not wait for its user
    Warnings warnings;              // about the way to the hardware
};

/// Plays one signal into the pedal and the loopback, and returns a frame for each sample played. No call waits.
class Stream {
public:
    explicit Stream(StreamFormat format) : format_(std::move(format)) {}
    Stream(const Stream&) = delete;
    Stream& operator=(const Stream&) = delete;
    virtual ~Stream() = default;

    const StreamFormat& format() const { return format_; }

    /// How many samples `play` can take now.
    virtual int room() const = 0;
    virtual void play(std::span<const float> samples) = 0;

    /// Fills `frames`, interleaved, with what has come back, and returns the number of frames. The first call starts
    /// the playing.
    virtual int collect(std::span<float> frames) = 0;

    /// Where silence first stood in for sound, because `play` or `collect` came too late.
    virtual std::optional<Samples> first_gap() const { return std::nullopt; }

private:
    StreamFormat format_;
};

}  // namespace tvm
