#include "model/output.hpp"

#include <algorithm>

#include "core/limits.hpp"

namespace tvm {

bool Output::hears(int voice) const {
    return std::ranges::any_of(
        paths, [&](const OutputPath& path) { return path.source != Source::dry && path.voice == voice; });
}

void Output::fields(Fields& fields, int voices) {
    constexpr int max_paths = 32;
    constexpr int max_taps = 64;
    fields.optional("latency_ms", latency_ms, {-longest_latency_ms, longest_latency_ms});
    fields.optional("tap_rate_hz", tap_rate_hz, {limits::min_sample_rate_hz, limits::max_sample_rate_hz});
    fields.optional("first_tap_ms", first_tap_ms, {-5, 5});
    fields.numbers("low_pass_hz", low_pass_hz, max_filters, any_corner_hz);
    fields.list("paths", paths, 1, max_paths, [&](Fields& item, OutputPath& path) {
        item.choice("source", path.source);
        if (path.source != Source::dry) item.whole("voice", path.voice, {0, voices - 1.0});
        item.optional("delay_ms", path.delay_ms, {0, longest_latency_ms});
        item.optional("gain", path.gain, any_gain);
        item.numbers("taps", path.taps, max_taps, any_gain);
        item.numbers("low_pass_gains", path.low_pass_gains, max_filters, any_gain);
        item.check(path.low_pass_gains.empty() || path.low_pass_gains.size() == low_pass_hz.size(), "low_pass_gains",
                   "must hold one gain for each of the output's \"low_pass_hz\"");
    });
    fields.list("networks", networks, 0, 1, [](Fields& item, Lstm& lstm) { lstm.fields(item, 3); });
}

}  // namespace tvm
