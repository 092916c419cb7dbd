#include "take/surroundings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "take/chirp.hpp"

namespace tvm {
namespace {

constexpr double audible_share = 0.01;  // of the train's power

/// Periods beside the train, going away from it.
struct Silence {
    Grid<Complex> spectra;
    std::vector<double> energies;
};

Silence silence_from(const Framer& framer, double start, double step) {
    constexpr int least_frames = 4;
    constexpr int most_frames = 48;
    std::vector<double> starts;
    for (; size_of(starts) < most_frames && start >= 0 && start + framer.period <= as_double(framer.signal->length());
         start += step)
        starts.push_back(start);
    if (size_of(starts) < least_frames) return {};
    Silence silence{framer.spectra(starts)};
    for (int row = 0; row < size_of(starts); ++row) silence.energies.push_back(energy(silence.spectra[row]));
    return silence;
}

/// Noise is as loud in one period as in the next, and a beat or a band is not. Neither are the chirps that a deep
/// tremolo has parted from the train.
bool holds_a_sound(const Silence& silence, double train_energy, const Spectrum& chirp) {
    constexpr double uneven = 3;
    constexpr double like_the_chirp = 0.5;
    if (mean(silence.energies) <= audible_share * train_energy) return false;
    const auto loudest = std::ranges::max_element(silence.energies);
    const double product = dot(silence.spectra[static_cast<int>(loudest - silence.energies.begin())], chirp);
    return *loudest > uneven * quantile(silence.energies, 0.2) &&
           square(product) < like_the_chirp * *loudest * energy(chirp);
}

/// Within how many periods after the last chirp an echo of it has come, or 0. Unlike a pedal's feedback, it does not
/// fade first.
int periods_of_echo(const Silence& after, double train_energy) {
    constexpr int most_periods = 5;
    const auto& energies = after.energies;
    for (int i = 1; i < most_periods && i + 2 < size_of(energies); ++i) {
        const bool holds =
            energies[i] > std::max(audible_share * train_energy, 0.6 * energies[0]) && energies[i] < 0.7 * train_energy;
        if (!holds) break;
        if (energies[i + 2] < 0.03 * energies[i]) return i + 3;
    }
    return 0;
}

}  // namespace

Surroundings surroundings_of(const Channel& channel, double period, double first_start, double last_start) {
    constexpr int periods_to_ring = 4;  // a pedal's own echoes and resonances are over by then
    const Framer framer{channel.signal, period};
    const auto head = silence_from(framer, first_start - 2 * period, -period);
    const auto tail = silence_from(framer, last_start + periods_to_ring * period, period);
    std::vector<double> starts;
    for (const int i : spread_indices(round_to_int((last_start - first_start) / period) + 1, 16))
        starts.push_back(first_start + i * period);
    const auto train_energy_in = [&](const SignalPtr& signal) {
        return energy(Framer{signal, period}.spectra(starts).all()) / size_of(starts);
    };
    const double train_energy = train_energy_in(channel.signal);

    const auto chirp = mean_spectrum(framer.spectra(starts));

    Surroundings found;
    // A tail is there at once, unlike a beat, and is not there before the train. At full level it is only latency.
    const double ringing = tail.energies.empty() ? 0 : std::ranges::min(std::span(tail.energies).first(2));
    const double floor = head.energies.empty() ? quantile(tail.energies, 0) : mean(head.energies);
    const bool rings = ringing > std::max(audible_share * train_energy / 2, 4 * floor) && ringing < 0.7 * train_energy;
    if (rings) {
        const double end_s = channel.seconds(last_start + period);
        found.warnings.push_back(
            {"reverberation",
             fmt::format("a tail rings on after the last chirp, {:.0f} dB down. It blurs the sweep, the phase and the "
                         "notches, but not the rate. Switch off any reverb or echo after the pedal.",
                         -power_to_db(ringing / train_energy)),
             end_s});
    }
    if (const int late = rings ? 0 : periods_of_echo(silence_from(framer, last_start + period, period), train_energy)) {
        found.warnings.push_back(
            {"delay_exceeds_period",
             fmt::format("the chirps come back up to {:.0f} ms late, which is more than their period. Delays may be "
                         "short by whole periods, and an echo after the pedal looks like a further voice. Switch off "
                         "any echo, or use a probe with --period-ms {:.0f}.",
                         1000 * channel.seconds(late * period), 1000 * channel.seconds((late + 1) * period))});
    }
    if (channel.recorded != channel.signal &&
        train_energy_in(channel.recorded) > (1 + 3 * audible_share) * train_energy) {
        found.warnings.push_back({"added_sound",
                                  "mains hum or buzz is on the recording, and was taken out. Check the "
                                  "pedal's power supply and the grounding."});
    } else if (holds_a_sound(head, train_energy, chirp) ||
               (!rings && holds_a_sound(tail, train_energy, chirp) && ringing < train_energy / 2)) {
        found.warnings.push_back({"added_sound",
                                  "another sound goes on while the probe is silent, and is not taken for the "
                                  "pedal's. Mute any metronome or backing track."});
    }
    // Only what is on both sides can be trusted to go on under the train.
    for (const auto* const silence : {&head, &tail}) {
        if (silence->energies.empty() || (rings && silence == &tail)) continue;
        auto power = mean_power(silence->spectra);
        if (found.background.empty() || mean(power) < mean(found.background)) found.background = std::move(power);
    }
    return found;
}

}  // namespace tvm
