#include "metric/compare.hpp"

#include "core/error.hpp"
#include "metric/misalignment.hpp"
#include "take/roles.hpp"

namespace tvm {
namespace {

void require_same_rate(const Sound& reference, const Sound& other) {
    if (other.sample_rate_hz() == reference.sample_rate_hz()) return;
    throw Error("{}: its sample rate is {} Hz, but that of {} is {} Hz. Render or convert both at the same rate.",
                other.name, other.sample_rate_hz(), reference.name, reference.sample_rate_hz());
}

Channel channel_of(const Sound& sound, Warnings& warnings) {
    append(warnings, sound.warnings);
    return live_channels(sound, 1).front();
}

Warning length_warning(const Sound& reference, const Sound& candidate) {
    const Samples shorter = std::min(reference.length(), candidate.length());
    return {"length_differs",
            fmt::format("the lengths differ: {} has {} samples and {} has {}. The first {:.3f} s were compared; trim "
                        "both alike if they do not start together.",
                        reference.name, reference.length(), candidate.name, candidate.length(),
                        as_double(shorter) / reference.sample_rate_hz())};
}

void add_modulation(Comparison& comparison, const Signal& reference, const Signal& candidate,
                    const ChirpWindows& windows) {
    comparison.chirps = windows;
    comparison.reference.modulation_power = modulation_spectrum(reference, windows);
    comparison.candidate.modulation_power = modulation_spectrum(candidate, windows);
    for (int cycles = 1; cycles <= windows.count / 2; ++cycles) {
        comparison.modulation_hz.push_back(cycles / (windows.count * windows.period) * comparison.sample_rate_hz);
    }
    comparison.modulation =
        modulation_metric(comparison.reference.modulation_power, comparison.candidate.modulation_power, windows.count);
}

}  // namespace

Comparison compare(const Sound& reference, const Sound& candidate, const std::optional<Sound>& dry,
                   std::optional<double> period_samples) {
    require_same_rate(reference, candidate);
    if (dry) require_same_rate(reference, *dry);
    Warnings warnings;
    const auto wanted = channel_of(reference, warnings);
    const auto given = channel_of(candidate, warnings);
    const auto played = dry ? std::optional(channel_of(*dry, warnings)) : std::nullopt;
    const auto chirps = find_common_chirps(wanted, given, played, period_samples);
    if (period_samples && !chirps) {
        throw Error(
            "--period-samples is {:g}, but the files share too few chirps of that length. Check it, or leave "
            "it out.",
            *period_samples);
    }

    if (reference.length() != candidate.length()) warnings.push_back(length_warning(reference, candidate));
    append(warnings, check_alignment(wanted, given, chirps));
    Comparison comparison{.reference = {reference.name, wanted.number},
                          .candidate = {candidate.name, given.number},
                          .dry_file = dry ? std::optional(dry->name) : std::nullopt,
                          .sample_rate_hz = reference.sample_rate_hz(),
                          .duration_s = std::min(wanted.signal->duration_s(), given.signal->duration_s()),
                          .waveform = waveform_error(*wanted.signal, *given.signal),
                          .warnings = warnings};
    if (!std::isfinite(comparison.waveform.esr)) {
        throw Error("{}: it is silent for all the {:.3g} s that {} lasts. Trim both to start together.", reference.name,
                    comparison.duration_s, candidate.name);
    }
    if (chirps) add_modulation(comparison, *wanted.signal, *given.signal, chirps->windows);
    return comparison;
}

}  // namespace tvm
