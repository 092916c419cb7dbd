#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/numbers.hpp"

namespace tvm {

/// One channel of sound, read in blocks from anywhere and from any thread. It is zero outside [0, length).
class Signal {
public:
    Signal(int sample_rate_hz, Samples length) : sample_rate_hz_(sample_rate_hz), length_(length) {}
    Signal(const Signal&) = delete;
    Signal& operator=(const Signal&) = delete;
    virtual ~Signal() = default;

    int sample_rate_hz() const { return sample_rate_hz_; }
    Samples length() const { return length_; }
    double duration_s() const { return as_double(length_) / sample_rate_hz_; }

    void read(Samples first, std::span<float> out) const;
    [[nodiscard]] std::vector<float> excerpt(Samples first, Samples count) const;
    [[nodiscard]] std::vector<float> all() const { return excerpt(0, length_); }

private:
    /// The block lies inside the signal.
    virtual void read_inside(Samples first, std::span<float> out) const = 0;

    int sample_rate_hz_;
    Samples length_;
};

using SignalPtr = std::shared_ptr<const Signal>;

/// A signal that is held in memory.
[[nodiscard]] SignalPtr make_signal(std::vector<float> samples, int sample_rate_hz);

/// `count` samples of `signal` from `first` on. They may reach past either end.
[[nodiscard]] SignalPtr slice(SignalPtr signal, Samples first, Samples count);

}  // namespace tvm
