#pragma once

#include <vector>

#include "core/signal.hpp"
#include "device/stream.hpp"

namespace tvm {

struct PlaythroughOptions {
    double most_ahead_s = 60;  // how much of the probe may be queued, and so can no longer be changed
    double patience_s = 5;     // a device that delivers nothing for this long is gone
};

/// Plays a probe through a stream, then silence until its end has come back.
class Playthrough {
public:
    /// The probe is at the stream's sample rate.
    Playthrough(Stream& stream, SignalPtr probe, const PlaythroughOptions& options = {});

    /// Waits for the next interleaved frames, which hold until the next call. Empty at the end.
    /// Throws after Ctrl-C, and if the device stops.
    std::span<const float> next();

    /// Goes on with another probe, which equals this one in all that is `queued`.
    void replace_probe(SignalPtr probe) { probe_ = std::move(probe); }

    const StreamFormat& format() const { return stream_.format(); }
    const SignalPtr& probe() const { return probe_; }
    Samples queued() const { return queued_; }
    Samples recorded() const { return recorded_; }
    Samples length() const;

private:
    void feed();

    Stream& stream_;
    SignalPtr probe_;
    PlaythroughOptions options_;
    std::vector<float> block_;
    Samples queued_ = 0;
    Samples recorded_ = 0;
};

/// One channel, counted from 0, of interleaved frames.
[[nodiscard]] std::vector<float> channel_of(std::span<const float> frames, int channels, int channel);

}  // namespace tvm
