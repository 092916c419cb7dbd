#pragma once

#include <atomic>
#include <boost/lockfree/spsc_queue.hpp>

#include "device/stream.hpp"
#include "device/wiring.hpp"

namespace tvm {

/// The two wait-free rings between a driver's callback and the thread that reads and writes files.
/// If that thread falls behind, silence stands in for what is missing, so that all later samples keep their time.
class DuplexBuffer final : public Stream {
public:
    /// 22 s at 48 kHz, in 12 MiB: a disk may stall for that long.
    static constexpr int default_capacity = 1 << 20;

    /// The channels of the driver's interleaved buffers.
    struct Layout {
        Wiring wiring;
        int inputs = 2;
        int outputs = 2;
    };

    DuplexBuffer(StreamFormat format, const Layout& layout, int capacity = default_capacity);

    int room() const override;
    void play(std::span<const float> samples) override;
    int collect(std::span<float> frames) override;
    std::optional<Samples> first_gap() const override;

    /// The audio callback. It neither allocates, locks nor touches files.
    void process(const float* input, float* output, int frames) noexcept;

    /// From now on the outputs are silent.
    void stop() { state_ = State::stopped; }

    /// All frames that `process` has seen, idle ones too.
    Samples frames_processed() const { return frames_processed_; }

private:
    enum class State { waiting, running, stopped };

    float next_to_play() noexcept;
    void keep(const float* frame) noexcept;
    void note_gap() noexcept;

    Layout layout_;
    boost::lockfree::spsc_queue<float> to_play_;
    boost::lockfree::spsc_queue<float> recorded_;
    std::atomic<State> state_ = State::waiting;
    std::atomic<Samples> frames_processed_ = 0;
    std::atomic<Samples> first_gap_ = -1;

    // The callback's own. The last two trail the first only after a gap.
    Samples position_ = 0;
    Samples taken_ = 0;
    Samples kept_ = 0;
};

}  // namespace tvm
