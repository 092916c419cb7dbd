#include "model/parts/gain.hpp"

#include "model/filters.hpp"

namespace tvm::part {
namespace {

class GainProcessor final : public Processor {
    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                 std::span<float> wet) override {
        std::ranges::copy(input, loop.begin());
        for (int n = 0; n < size_of(input); ++n) wet[n] = flushed(control[n] * input[n]);
    }
};

}  // namespace

std::unique_ptr<Processor> Gain::processor(int /*sample_rate_hz*/) const { return std::make_unique<GainProcessor>(); }

}  // namespace tvm::part
