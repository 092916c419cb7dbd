#include "dsp/resample.hpp"

#include <soxr.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <numeric>

#include "core/error.hpp"

namespace tvm {
namespace {

class Resampled final : public Signal {
public:
    Resampled(SignalPtr source, int rate_hz)
        : Signal(rate_hz, source->length() * rate_hz / source->sample_rate_hz()), source_(std::move(source)) {}

private:
    /// Starts where the two grids coincide, a margin before the block.
    void read_inside(Samples first, std::span<float> out) const override {
        const int common = std::gcd(sample_rate_hz(), source_->sample_rate_hz());
        const Samples up = sample_rate_hz() / common;
        const Samples down = source_->sample_rate_hz() / common;
        const Samples margin = resampler_margin * (up / down + 1);
        const Samples first_step = (first - margin) / up - 1;
        const Samples steps = (first + std::ssize(out) + margin) / up + 1 - first_step;
        const auto block = resample(source_->excerpt(first_step * down, steps * down), as_double(up) / as_double(down));
        std::copy_n(block.begin() + (first - first_step * up), out.size(), out.begin());
    }

    SignalPtr source_;
};

}  // namespace

std::vector<float> resample(std::span<const float> samples, double ratio) {
    static std::mutex mutex;  // libsoxr sets up its shared tables without a lock
    soxr_error_t failure = nullptr;
    std::unique_lock lock(mutex);
    const std::unique_ptr<soxr, decltype(&soxr_delete)> converter(
        soxr_create(1, ratio, 1, &failure, nullptr, nullptr, nullptr), soxr_delete);
    lock.unlock();

    std::vector<float> out(std::llround(size_of(samples) * ratio));
    if (out.empty()) return out;
    std::size_t done = 0;
    if (!failure)
        failure = soxr_process(converter.get(), samples.data(), samples.size(), nullptr, out.data(), out.size(), &done);
    if (!failure)
        failure = soxr_process(converter.get(), nullptr, 0, nullptr, out.data() + done, out.size() - done, &done);
    if (failure) throw Error("cannot resample by a factor of {:g}: {}.", ratio, failure);
    return out;
}

SignalPtr at_sample_rate(SignalPtr signal, int sample_rate_hz) {
    if (signal->sample_rate_hz() == sample_rate_hz) return signal;
    return std::make_shared<Resampled>(std::move(signal), sample_rate_hz);
}

std::string resampler_library_version() { return soxr_version(); }

}  // namespace tvm
