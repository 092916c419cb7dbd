#include "take/music_take.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "take/alignment.hpp"

namespace tvm {
namespace {

/// The part of a channel that a delayed, scaled copy of `dry` does not explain.
double unlikeness_to(const Channel& dry, const Channel& channel) {
    const auto alignment = align(dry, channel);
    if (!alignment) return 1;
    const Samples count = 4 * channel.sample_rate_hz();
    const Samples first = channel.position_of_energy(0.5) - count / 2;
    const auto heard = channel.signal->excerpt(first, count);
    const auto played = dry.signal->excerpt(first - std::llround(alignment->lag_samples), count);
    return std::min(0.9, 1 - square(dot(heard, played)) / (energy(heard) * energy(played) + 1e-30));
}

std::optional<Alignment> align_somehow(const Channel& dry, const Channel& wet) {
    const auto alignment = align(dry, wet);
    return alignment ? alignment : align_levels(dry, wet);
}

/// Tries the usual mix-up of a header, 44.1 for 48 kHz, and on success leaves `dry` at the wet file's speed.
std::optional<Alignment> align_at_other_speed(Channel& dry, const Channel& wet, Warnings& warnings) {
    constexpr double longest_s = 600;
    if (dry.signal->duration_s() > longest_s) return std::nullopt;
    for (const double ratio : {48 / 44.1, 44.1 / 48}) {
        auto stretched = survey(make_signal(resample(dry.signal->all(), ratio), dry.sample_rate_hz()));
        const auto alignment = align_somehow(stretched, wet);
        if (!alignment) continue;
        warnings.push_back(
            {"period_mismatch",
             fmt::format("the take runs {:.3g} % {} than the dry file, so one of their headers has 44.1 kHz for "
                         "48 or the reverse. Rates are those of the take as it is: if its header is the wrong "
                         "one, multiply them by {:.5g}.",
                         100 * std::abs(1 / ratio - 1), ratio > 1 ? "slower" : "faster", ratio)});
        dry = std::move(stretched);
        return alignment;
    }
    return std::nullopt;
}

}  // namespace

MusicTake MusicTake::part(double from_s, double to_s) const {
    auto part = *this;
    part.begin = std::max<Samples>(begin, std::llround(from_s * wet->sample_rate_hz()));
    part.end = std::min<Samples>(end, std::llround(to_s * wet->sample_rate_hz()));
    return part;
}

MusicTake MusicTake::on_one_clock() const {
    if (slip.slope == 0 || end <= begin) return *this;
    const Samples first = begin - resampler_margin;
    const Samples count = std::llround(as_double(end - first + resampler_margin) * (1 - slip.slope));
    auto samples = resample(dry->excerpt(first - std::llround(slip(as_double(first))), count), 1 / (1 - slip.slope));
    return {wet, slice(make_signal(std::move(samples), wet->sample_rate_hz()), -first, wet->length()), begin, end,
            behind_loopback_samples};
}

Take read_music(const std::vector<Channel>& channels, std::optional<Channel> dry, const TakeOptions& options) {
    if (dry && dry->sample_rate_hz() != channels[0].sample_rate_hz())
        dry = survey(at_sample_rate(dry->signal, channels[0].sample_rate_hz()));
    // Without a dry file, nothing tells which of two channels of music came first, except custom.
    const auto roles =
        dry ? assign_roles(channels, options, [&](const Channel& channel) { return unlikeness_to(*dry, channel); })
            : Roles{channels[0], channels.size() > 1 ? std::optional(channels[1]) : std::nullopt};
    Take take = start_take(roles);
    if (!dry && !roles.loopback) {
        take.content = Warning{"no_chirps",
                               "Only the wet signal was given, and it is no probe train. Give what went into the pedal "
                               "with --dry."};
        return take;
    }
    Channel reference = roles.loopback ? *roles.loopback : *dry;
    auto alignment = align_somehow(reference, roles.wet);
    if (!alignment && !roles.loopback) alignment = align_at_other_speed(reference, roles.wet, take.warnings);
    if (!alignment) {
        take.content = Warning{"unrelated_files",
                               "The wet signal does not match the dry one at any offset. Check that "
                               "the dry signal is what went into the pedal."};
        return take;
    }
    const auto drift = roles.loopback ? std::nullopt : find_drift(reference, roles.wet, alignment->lag_samples);
    if (drift) {
        alignment->lag_samples = drift->intercept / (1 - drift->slope);  // of the dry file's first sample
        take.clock_drift_ppm = 1e6 * (1 / (1 + drift->slope) - 1);
        take.warnings.push_back(clock_drift_warning(*take.clock_drift_ppm));
    }
    const Samples lag = std::llround(alignment->lag_samples);
    const Line slip = drift ? Line{drift->intercept - as_double(lag), drift->slope} : Line{};
    const Samples length = roles.wet.signal->length();
    take.content = MusicTake{
        roles.wet.signal,
        slice(reference.signal, -lag, length + length / 500),
        std::max<Samples>(0, lag),
        std::min<Samples>(length, lag + std::llround(as_double(reference.signal->length()) / (1 - slip.slope))),
        roles.loopback ? std::optional(as_double(lag)) : std::nullopt,
        slip};
    const auto latency = dry && roles.loopback ? align(*dry, *roles.loopback) : alignment;
    if (dry && latency) take.latency_samples = latency->lag_samples;
    return take;
}

}  // namespace tvm
