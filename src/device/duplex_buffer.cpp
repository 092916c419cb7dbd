#include "device/duplex_buffer.hpp"

#include <algorithm>
#include <array>

namespace tvm {
namespace {

constexpr double warm_up_s = 0.25;  // drivers connect their ports, and may lose blocks, just after they start

static_assert(std::atomic<Samples>::is_always_lock_free);

}  // namespace

DuplexBuffer::DuplexBuffer(StreamFormat format, const Layout& layout, int capacity)
    : Stream(std::move(format)),
      layout_(layout),
      to_play_(capacity),
      recorded_(capacity * layout.wiring.take_channels()) {}

int DuplexBuffer::room() const { return static_cast<int>(to_play_.write_available()); }

void DuplexBuffer::play(std::span<const float> samples) { to_play_.push(samples.data(), samples.size()); }

int DuplexBuffer::collect(std::span<float> frames) {
    auto expected = State::waiting;
    state_.compare_exchange_strong(expected, State::running);
    const std::size_t channels = format().channels;
    return static_cast<int>(recorded_.pop(frames.data(), frames.size() / channels * channels) / channels);
}

std::optional<Samples> DuplexBuffer::first_gap() const {
    const Samples gap = first_gap_;
    return gap < 0 ? std::nullopt : std::optional(gap);
}

void DuplexBuffer::process(const float* input, float* output, int frames) noexcept {
    std::fill_n(output, frames * layout_.outputs, 0.0F);
    const bool is_warm = as_double(frames_processed_.fetch_add(frames)) >= warm_up_s * format().sample_rate_hz;
    if (!is_warm || state_ != State::running) return;

    const Wiring& wiring = layout_.wiring;
    for (int i = 0; i < frames; ++i, ++position_, input += layout_.inputs, output += layout_.outputs) {
        const float sample = next_to_play();
        output[wiring.pedal_send - 1] = sample;
        if (wiring.has_loopback) output[wiring.loopback_send - 1] = sample;
        keep(input);
    }
}

float DuplexBuffer::next_to_play() noexcept {
    float sample = 0;
    while (to_play_.pop(sample)) {
        if (taken_++ == position_) return sample;  // an earlier one has missed its time
    }
    note_gap();
    return 0;
}

void DuplexBuffer::keep(const float* frame) noexcept {
    const Wiring& wiring = layout_.wiring;
    const std::size_t channels = wiring.take_channels();
    const std::array<float, 2> silence{};
    const std::array sound{frame[wiring.pedal_return - 1], wiring.has_loopback ? frame[wiring.loopback_return - 1] : 0};
    for (; kept_ <= position_; ++kept_) {
        if (recorded_.write_available() < channels) return note_gap();
        recorded_.push((kept_ == position_ ? sound : silence).data(), channels);
    }
}

void DuplexBuffer::note_gap() noexcept {
    if (first_gap_ < 0) first_gap_ = position_;
}

}  // namespace tvm
