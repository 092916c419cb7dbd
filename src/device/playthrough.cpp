#include "device/playthrough.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include "core/interrupt.hpp"

namespace tvm {
namespace {

constexpr int block_frames = 1 << 14;
constexpr double pause_s = 0.002;
constexpr double unreported_latency_s = 1;  // converters, sound servers and digital pedals, with room to spare

}  // namespace

Playthrough::Playthrough(Stream& stream, SignalPtr probe, const PlaythroughOptions& options)
    : stream_(stream), probe_(std::move(probe)), options_(options), block_(block_frames * format().channels) {}

Samples Playthrough::length() const {
    const double margin_s = unreported_latency_s + 2 * format().reported_latency_s;
    return probe_->length() + round_to_int(margin_s * format().sample_rate_hz);
}

void Playthrough::feed() {
    const double ahead_s = options_.most_ahead_s + format().reported_latency_s;
    const Samples end = recorded_ + round_to_int(ahead_s * format().sample_rate_hz);
    while (const auto count = std::min<Samples>({stream_.room(), end - queued_, block_frames})) {
        stream_.play(probe_->excerpt(queued_, count));
        queued_ += count;
    }
}

std::span<const float> Playthrough::next() {
    if (recorded_ >= length()) return {};
    const int channels = format().channels;
    const auto wanted = std::span(block_).first(std::min<Samples>(block_frames, length() - recorded_) * channels);
    // Pauses are counted, not timed, so that a suspended or starved process does not blame the device.
    const int most_pauses = round_to_int((options_.patience_s + format().reported_latency_s) / pause_s);
    for (int pauses = 0; pauses <= most_pauses; ++pauses) {
        throw_if_interrupted();
        feed();
        if (const int count = stream_.collect(wanted)) {
            recorded_ += count;
            return wanted.first(count * channels);
        }
        std::this_thread::sleep_for(std::chrono::duration<double>(pause_s));
    }
    throw Error("the device \"{}\" stopped delivering sound. Check that it is plugged in, and that its driver runs.",
                format().name);
}

std::vector<float> channel_of(std::span<const float> frames, int channels, int channel) {
    std::vector<float> samples(frames.size() / channels);
    for (int i = 0; i < size_of(samples); ++i) samples[i] = frames[i * channels + channel];
    return samples;
}

}  // namespace tvm
