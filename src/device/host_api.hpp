#pragma once

#include <string_view>

namespace tvm {

/// How to learn at which sample rate the hardware behind a device runs.
enum class RateSource {
    driver,   // it runs at any rate that it accepts
    alsa,     // plugins may convert, and ALSA can be asked what is left without that
    mixer,    // a mixer runs it at the rate that the list of devices gives, and converts any other
    unknown,  // any rate is converted, and the list's is a guess
};

/// Where a host API departs from what PortAudio's interface suggests.
struct HostApi {
    RateSource rate_source = RateSource::driver;
    bool needs_all_channels = false;  // fewer are refused, or spread over all outputs
};

/// By PortAudio's name for it. Only ALSA and JACK were tried; the rest is read from PortAudio's sources.
[[nodiscard]] constexpr HostApi host_api_named(std::string_view name) {
    if (name == "ALSA") return {RateSource::alsa};
    if (name == "Core Audio" || name == "PulseAudio") return {RateSource::mixer};
    if (name == "Windows WASAPI") return {.rate_source = RateSource::mixer, .needs_all_channels = true};
    if (name == "MME" || name == "Windows DirectSound") return {RateSource::unknown};
    return {};
}

}  // namespace tvm
