#include "capture/round_trip.hpp"

#include "core/error.hpp"
#include "device/stream.hpp"
#include "io/sound_writer.hpp"
#include "take/latency.hpp"

namespace tvm {
namespace {

/// Nothing comes back before it is played: such a match is a mistake.
std::optional<double> causal_latency(const SignalPtr& played, const SignalPtr& returned) {
    const auto latency = find_latency(played, returned);
    return latency && *latency > -0.5 ? latency : std::nullopt;
}

}  // namespace

RoundTrip find_round_trip(const SignalPtr& played, const Sound& raw) {
    const bool has_loopback = size_of(raw.channels) > loopback_channel;
    if (has_loopback) {
        if (const auto latency = causal_latency(played, raw.channels[loopback_channel])) return {latency, true};
    }
    const auto latency = causal_latency(played, raw.channels[pedal_channel]);
    if (!latency) {
        return {.warnings = {{"latency_unknown",
                              "Nothing that came back matches the probe, so the take is not lined up with it. Check "
                              "the cables, and the sockets that --send and --return name."}}};
    }
    return {.latency_samples = latency,
            .warnings = {{"latency_estimated",
                          fmt::format("The latency was estimated from the pedal's signal, which is less sure: it "
                                      "includes the pedal's own delay. {}",
                                      has_loopback ? "The probe did not come back on the loopback; check that cable."
                                                   : "A loopback cable measures it exactly.")}}};
}

Warnings shift_take(const Path& file, const Sound& raw, double latency_samples, Samples length, Origin origin) {
    const Samples first = std::llround(latency_samples);
    std::vector<SignalPtr> shifted;
    for (const auto& channel : raw.channels) shifted.push_back(slice(channel, first, length));
    try {
        StagedFiles files;
        write_sound(files, file, shifted, {origin});
        files.commit();
    } catch (const Error& error) {
        return {{"not_shifted", fmt::format("The take is whole, but still lags {} samples behind the probe, which "
                                            "`analyze` allows for. {}",
                                            first, error.what())}};
    }
    const double missing_s = as_double(first + length - raw.length()) / raw.sample_rate_hz();
    if (missing_s <= 0) return {};
    return {{"end_missing", fmt::format("The latency was so long that the last {:.2f} s of the probe had not come back "
                                        "yet. End the probe with that much silence (--tail).",
                                        missing_s)}};
}

}  // namespace tvm
