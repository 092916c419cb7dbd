#include "dataset/splice.hpp"

#include <algorithm>

namespace tvm {
namespace {

using Fill = std::function<void(Samples, std::span<float>)>;

class Computed final : public Signal {
public:
    Computed(int rate_hz, Samples count, Fill fill) : Signal(rate_hz, count), fill_(std::move(fill)) {}

private:
    void read_inside(Samples first, std::span<float> out) const override { fill_(first, out); }

    Fill fill_;
};

}  // namespace

SignalPtr computed(int sample_rate_hz, Samples length, Fill fill) {
    return std::make_shared<Computed>(sample_rate_hz, length, std::move(fill));
}

SignalPtr join(std::vector<SignalPtr> parts) {
    std::vector<Samples> starts{0};
    for (const auto& part : parts) starts.push_back(starts.back() + part->length());
    const int rate_hz = parts.front()->sample_rate_hz();
    return computed(rate_hz, starts.back(), [starts, parts = std::move(parts)](Samples first, std::span<float> out) {
        for (auto i = std::ranges::upper_bound(starts, first) - starts.begin() - 1; !out.empty(); ++i) {
            const Samples count = std::min(starts[i + 1] - first, Samples{std::ssize(out)});
            parts[i]->read(first - starts[i], out.first(count));
            out = out.subspan(count);
            first += count;
        }
    });
}

SignalPtr scaled(const SignalPtr& signal, double gain) {
    return computed(signal->sample_rate_hz(), signal->length(), [signal, gain](Samples first, std::span<float> out) {
        signal->read(first, out);
        for (float& sample : out) sample *= as_float(gain);
    });
}

}  // namespace tvm
