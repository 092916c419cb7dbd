#pragma once

#include <memory>
#include <span>

#include "model/model.hpp"

namespace tvm {

/// A block of each `Source`, all of one length.
struct Sources {
    std::array<std::vector<float>, names_of<Source>.size()> signals;

    std::vector<float>& operator[](Source source) { return signals[static_cast<int>(source)]; }
    const std::vector<float>& operator[](Source source) const { return signals[static_cast<int>(source)]; }
};

/// The swept part of a model: all-passes, a delay line, a gain or a resonant filter.
class Core {
public:
    virtual ~Core() = default;

    /// Plays the next block, with a value from `fill_control` for each sample.
    void process(std::span<const float> input, std::span<const double> control, Sources& out);

private:
    virtual void run(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                     std::span<float> wet) = 0;
};

[[nodiscard]] std::unique_ptr<Core> make_core(const Model& model, int sample_rate_hz);

}  // namespace tvm
