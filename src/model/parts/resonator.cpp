#include "model/parts/resonator.hpp"

#include <fmt/format.h>

#include "model/filters.hpp"

namespace tvm::part {
namespace {

class ResonatorProcessor final : public Processor {
public:
    ResonatorProcessor(const Resonator& part, int sample_rate_hz) : part_(part), sample_rate_hz_(sample_rate_hz) {}

    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                 std::span<float> wet) override {
        const double inverse_q = 1 / part_.q;
        const double bandwidth_g = prewarp(part_.bandwidth_hz, sample_rate_hz_);
        for (int n = 0; n < size_of(input); ++n) {
            const double g = control[n];
            const double damping = inverse_q + bandwidth_g / g;
            const auto [band, low] = filter_.next(input[n], g, damping);
            loop[n] = flushed(low);
            wet[n] = flushed(damping * band);
        }
    }

private:
    const Resonator& part_;
    int sample_rate_hz_;
    StateVariableFilter filter_;
};

}  // namespace

void Resonator::fields(Fields& fields) {
    const auto resonance = [this](Fields& group) {
        group.required("q", q, {0.05, 1000});
        group.optional("bandwidth_hz", bandwidth_hz, any_frequency_hz);
    };
    fields.group("resonance", resonance, Fields::Need::required);
}

Traits Resonator::traits(Bounds range) const {
    const auto q_at = [&](double hz) { return hz / (hz / q + bandwidth_hz); };
    return {{"Resonance", fmt::format("Q {:.2f} at the bottom, {:.2f} at the top", q_at(range.low), q_at(range.high))}};
}

std::unique_ptr<Processor> Resonator::processor(int sample_rate_hz) const {
    return std::make_unique<ResonatorProcessor>(*this, sample_rate_hz);
}

}  // namespace tvm::part
