#include "model/rate_bridge.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "model/taps.hpp"

namespace tvm {
namespace {

/// A straight line between so many kernels errs by -80 dB at Nyquist.
constexpr int kernel_steps = 128;

double shared_band(int from_hz, int to_hz) { return std::min(as_double(to_hz) / from_hz, 1.0); }

/// Each is the number of samples of the first rate that one of the second can span.
int spanned(int rate_hz, int other_hz) { return (rate_hz + other_hz - 1) / other_hz; }

}  // namespace

int RateBridge::Past::reach(double band) { return static_cast<int>(std::ceil(kernel_reach / band)); }

RateBridge::Past::Past(double band, int slack)
    : reach_(reach(band)),
      kernels_(kernel_steps + 1, whole_lanes(2 * reach_)),
      ring_(2 * (kernels_.columns() + slack + 1)) {
    const int length = kernels_.columns();
    for (int step = 0; step <= kernel_steps; ++step) {
        const auto taps = kernels_[step];  // the oldest sample's first
        double total = 0;
        for (int i = 0; i < length; ++i) {
            total += taps[i] = as_float(sinc_kernel(band * (length - i - reach_ - as_double(step) / kernel_steps)));
        }
        for (float& tap : taps) tap = as_float(tap / total);  // a constant, such as an LFO, passes exactly
    }
}

void RateBridge::Past::push(float sample) {
    const int size = size_of(ring_) / 2;
    ring_[oldest_] = ring_[oldest_ + size] = sample;
    oldest_ = oldest_ + 1 < size ? oldest_ + 1 : 0;
}

float RateBridge::Past::at(double age) const {
    const int whole = static_cast<int>(age);
    const double place = (age - whole) * kernel_steps;
    const int step = static_cast<int>(place);
    const int first = oldest_ + size_of(ring_) / 2 - (whole + 1 - reach_) - kernels_.columns();
    const auto [before, after] = two_dots(kernels_[step], kernels_[step + 1], &ring_[first]);
    return as_float(before + (place - step) * (after - before));
}

RateBridge::RateBridge(int outer_rate_hz, int inner_rate_hz, int channels)
    : outer_rate_hz_(outer_rate_hz),
      inner_rate_hz_(inner_rate_hz),
      outer_(channels, block),
      inner_(channels, block * spanned(inner_rate_hz, outer_rate_hz)),
      played_(inner_.columns()),
      input_pasts_(channels, Past(shared_band(outer_rate_hz, inner_rate_hz), 1)),
      output_past_(shared_band(inner_rate_hz, outer_rate_hz), 1 + spanned(inner_rate_hz, outer_rate_hz)) {}

int RateBridge::lookahead(int outer_rate_hz, int inner_rate_hz) {
    if (outer_rate_hz == inner_rate_hz) return 0;
    return Past::reach(shared_band(outer_rate_hz, inner_rate_hz)) +
           spanned((Past::reach(shared_band(inner_rate_hz, outer_rate_hz)) + 1) * outer_rate_hz, inner_rate_hz);
}

int RateBridge::convert_inputs(int count) {
    const int reach = Past::reach(shared_band(outer_rate_hz_, inner_rate_hz_));
    int made = 0;
    for (int channel = 0; channel < outer_.rows(); ++channel) {
        auto& past = input_pasts_[channel];
        auto ahead = ahead_;
        made = 0;
        for (int n = 0; n < count; ++n, ahead -= inner_rate_hz_) {
            past.push(outer_[channel][n]);
            for (; ahead <= 0; ahead += outer_rate_hz_) {
                inner_[channel][made++] = past.at(reach - as_double(ahead) / inner_rate_hz_);
            }
        }
    }
    return made;
}

void RateBridge::convert_output(std::span<float> out) {
    const std::int64_t late =
        lookahead(outer_rate_hz_, inner_rate_hz_) - Past::reach(shared_band(outer_rate_hz_, inner_rate_hz_));
    for (int taken = 0; float& sample : out) {
        for (; ahead_ <= 0; ahead_ += outer_rate_hz_) output_past_.push(played_[taken++]);
        sample = output_past_.at(as_double(late * inner_rate_hz_ + ahead_ - outer_rate_hz_) / outer_rate_hz_);
        ahead_ -= inner_rate_hz_;
    }
}

}  // namespace tvm
