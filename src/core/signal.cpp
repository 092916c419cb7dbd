#include "core/signal.hpp"

#include <algorithm>
#include <utility>

namespace tvm {
namespace {

class InMemory final : public Signal {
public:
    InMemory(std::vector<float> samples, int rate_hz)
        : Signal(rate_hz, std::ssize(samples)), samples_(std::move(samples)) {}

private:
    void read_inside(Samples first, std::span<float> out) const override {
        std::copy_n(samples_.begin() + first, out.size(), out.begin());
    }

    std::vector<float> samples_;
};

class Slice final : public Signal {
public:
    Slice(SignalPtr whole, Samples first, Samples count)
        : Signal(whole->sample_rate_hz(), count), whole_(std::move(whole)), first_(first) {}

private:
    void read_inside(Samples first, std::span<float> out) const override { whole_->read(first_ + first, out); }

    SignalPtr whole_;
    Samples first_;
};

}  // namespace

void Signal::read(Samples first, std::span<float> out) const {
    const Samples before = std::clamp<Samples>(-first, 0, std::ssize(out));
    const Samples inside = std::clamp<Samples>(length_ - first - before, 0, std::ssize(out) - before);
    std::fill_n(out.begin(), before, 0.0F);
    if (inside > 0) read_inside(first + before, out.subspan(before, inside));
    std::fill(out.begin() + before + inside, out.end(), 0.0F);
}

std::vector<float> Signal::excerpt(Samples first, Samples count) const {
    std::vector<float> samples(count);
    read(first, samples);
    return samples;
}

SignalPtr make_signal(std::vector<float> samples, int sample_rate_hz) {
    return std::make_shared<InMemory>(std::move(samples), sample_rate_hz);
}

SignalPtr slice(SignalPtr signal, Samples first, Samples count) {
    return std::make_shared<Slice>(std::move(signal), first, count);
}

}  // namespace tvm
