#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "dsp/vector.hpp"

namespace tvm {

using Spectrum = std::vector<Complex>;

/// Single-precision transforms of real signals of one size, unnormalised in both directions. Plans are shared, so an
/// instance is cheap. Each thread needs its own, and a result is a view that holds until the next call.
class Fft {
public:
    explicit Fft(int size);

    int size() const { return size_; }
    int bins() const { return size_ / 2 + 1; }

    /// Short inputs are padded with zeros. The result of one direction may be passed to the other.
    std::span<Complex> forward(std::span<const float> samples);
    std::span<float> inverse(std::span<const Complex> spectrum);

private:
    struct Free {
        void operator()(void* memory) const;
    };

    int size_;
    std::unique_ptr<float, Free> samples_;
    std::unique_ptr<Complex, Free> spectrum_;
};

/// The spectrum of `samples`, padded to `size`.
[[nodiscard]] Spectrum spectrum_of(std::span<const float> samples, int size);

/// The smallest size of at least `least` that transforms quickly.
[[nodiscard]] int fast_fft_size(int least);

[[nodiscard]] std::string fft_library_version();

}  // namespace tvm
