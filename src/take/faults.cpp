#include "take/faults.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "take/chirp.hpp"

namespace tvm {
namespace {

/// The first sample of a run that stays at the peak's magnitude and is entered abruptly. A slow wave's crest is flat
/// too once it is quantised, but the way there is gentle. A chirp's treble swings from rail to rail.
std::optional<int> find_flat_top(std::span<const float> samples, float peak) {
    const float least_step = std::max(0.01F * peak, 4.0F / 32768);
    const float rail = peak * (1 - 1e-3F);
    for (int i = 1, run = 0, exact = 0; i < size_of(samples); ++i) {
        const float size = std::abs(samples[i]);
        exact = size >= rail && std::abs(size - std::abs(samples[i - 1])) < 4e-5F * peak ? exact + 1 : 0;
        run = size >= rail ? run + 1 : 0;
        const bool at_full_scale = std::abs(size - 1) < 4e-5F;
        const bool is_flat = run >= 4 || exact >= (at_full_scale ? 1 : 2);
        if (is_flat && std::abs(samples[i - run]) < rail - least_step) return i - run + 1;
    }
    return std::nullopt;
}

struct Zeros {
    Samples first = 0;
    Samples count = 0;
};

Zeros longest_zeros(const Signal& signal, Samples first, Samples end) {
    constexpr Samples block = 1 << 16;
    Zeros longest;
    for (Samples from = first, run = 0; from < end; from += block) {
        const auto samples = signal.excerpt(from, std::min(block, end - from));
        for (int i = 0; i < size_of(samples); ++i) {
            run = samples[i] == 0 ? run + 1 : 0;
            if (run > longest.count) longest = {from + i + 1 - run, run};
        }
    }
    return longest;
}

Dropout explain(const Signal& signal, const Train& train, const Gap& gap) {
    constexpr double longest_glitch_s = 0.4;  // a longer gap is a pause in the probe, and the file kept time in it
    const auto zeros =
        longest_zeros(signal, std::llround(gap.begin - train.period), std::llround(gap.end + train.period));
    // Some probes are silent between their chirps.
    const Samples example = std::llround(train.starts[train.starts.size() / 2]);
    const Samples usual = longest_zeros(signal, example, example + std::llround(2 * train.period)).count;
    const double zeroed = zeros.count > usual + 2 ? as_double(zeros.count) : 0;
    Dropout dropout{zeroed > 0 ? as_double(zeros.first) : (gap.begin + gap.end) / 2, 0, zeroed};
    if (std::abs(gap.shift) < 0.3 ||
        gap.end - gap.begin > longest_glitch_s * signal.sample_rate_hz() + 3 * train.period)
        return dropout;

    const double unexplained = wrap_centred(zeroed - gap.shift, train.period);
    const bool zeros_were_inserted = zeroed > 0 && unexplained > -2 && unexplained < as_double(usual) + 2;
    constexpr double repeated_samples = 2.5;  // a driver that bridges two clocks doubles a sample now and then
    if (zeros_were_inserted) {
        dropout.lost_samples = unexplained - zeroed;
    } else {
        dropout.lost_samples = wrap(repeated_samples - gap.shift, train.period) - repeated_samples;
        dropout.lacks_periods = true;
    }
    return dropout;
}

}  // namespace

std::optional<Warning> find_clipping(const Channel& channel) {
    constexpr int most_blocks = 64;  // each chirp of a clean loopback reaches the peak
    const float peak = peak_of(channel.block_peak);
    int examined = 0;
    for (int block = 0; block < size_of(channel.block_peak) && examined < most_blocks; ++block) {
        if (channel.block_peak[block] < 0.999F * peak) continue;
        ++examined;
        const Samples first = Samples{block} * Channel::block - 16;
        auto samples = channel.recorded->excerpt(first, Channel::block + 32);
        samples.front() = 0;
        if (const auto at = find_flat_top(samples, peak); at && *at > 1) {
            const double time_s = channel.seconds(as_double(first + *at));
            return Warning{"clipping",
                           fmt::format("channel {} clips at {:.1f} dBFS, first at {:.2f} s. Turn the input gain down, "
                                       "or lower --level-db.",
                                       channel.number, amplitude_to_db(peak), time_s),
                           time_s};
        }
    }
    return std::nullopt;
}

std::optional<Warning> find_loopback_echo(const Spectrum& loopback, const Spectrum& played, const Framer& framer) {
    constexpr double least_gain = 0.03;
    constexpr double above_surroundings = 12;
    const int bins = framer.flat_bins();
    const auto power = [&](const Spectrum& spectrum, int bin) {
        return bin < size_of(spectrum) ? std::norm(spectrum[bin]) : 0;
    };
    const Spectrum& probe = played.empty() ? loopback : played;
    float strongest = 0;
    for (const Complex bin : probe) strongest = std::max(strongest, std::norm(bin));

    // An echo of gain g ripples the log magnitude by g, which is a peak in the cepstrum.
    const auto taper = hann(bins);
    Spectrum ripple(bins);
    double weight = 0;
    for (int bin = 1; bin < bins; ++bin) {
        if (!(power(probe, bin) > 1e-4F * strongest)) continue;
        const float level = power(loopback, bin) / (played.empty() ? strongest : power(played, bin));
        ripple[bin] = taper[bin] * std::log(level + 1e-12F) / 2;
        weight += taper[bin];
    }
    if (weight < 0.4 * bins) return std::nullopt;  // the probe's own gaps would ripple too
    Fft fft(framer.size());
    const auto cepstrum = fft.inverse(ripple);
    const int shortest = std::max(24, framer.signal->sample_rate_hz() / 2000);
    for (int lag = shortest; lag < framer.size() / 2; ++lag) {
        const double gain = std::abs(cepstrum[lag]) / weight;
        if (gain < least_gain) continue;
        const std::vector<double> around(cepstrum.begin() + lag - 16, cepstrum.begin() + lag + 17);
        if (std::abs(cepstrum[lag]) < above_surroundings * robust_deviation(around)) continue;
        return Warning{"loopback_echo",
                       "the loopback carries an echo of itself. Switch off direct monitoring on the "
                       "interface (or turn its mix knob to playback), and input monitoring in the DAW."};
    }
    return std::nullopt;
}

std::vector<Dropout> explain_gaps(const Signal& signal, const Train& train, std::optional<int> chirps_played) {
    std::vector<Dropout> dropouts;
    for (const auto& gap : train.gaps) dropouts.push_back(explain(signal, train, gap));
    std::ranges::sort(dropouts, {}, &Dropout::position);
    if (chirps_played && dropouts.size() == 1 && train.head_seen && train.tail_seen) {
        const double lost = (*chirps_played - 1) * train.period - (train.last_start - train.first_start);
        if (std::abs(lost) < signal.sample_rate_hz()) {  // else the take was cut
            dropouts[0].lost_samples = lost;
            dropouts[0].lacks_periods = false;
        }
    }
    return dropouts;
}

Warnings describe(const std::vector<Dropout>& dropouts, int sample_rate_hz) {
    constexpr int most_listed = 20;
    Warnings warnings;
    for (const auto& dropout : dropouts) {
        const double time_s = dropout.position / sample_rate_hz;
        if (size_of(warnings) == most_listed) {
            warnings.push_back(
                {"dropout",
                 fmt::format("{} more dropouts follow from {:.2f} s on.", size_of(dropouts) - most_listed, time_s),
                 time_s});
            break;
        }
        const auto lost = std::llround(dropout.lost_samples);
        const auto what = lost != 0 ? fmt::format("{} samples were {}", std::abs(lost), lost > 0 ? "lost" : "inserted")
                          : dropout.zeroed_samples > 0
                              ? fmt::format("{:.0f} samples were zeroed", dropout.zeroed_samples)
                              : std::string("the chirps were disturbed");
        warnings.push_back({"dropout",
                            fmt::format("{} near {:.2f} s. The analysis leaves those chirps out and keeps time across "
                                        "them. For a clean take, raise --buffer-ms and close other programs.",
                                        what, time_s),
                            time_s});
    }
    return warnings;
}

std::optional<Warning> find_wrong_probe(const Grid<Complex>& frames, const Spectrum& played, const Framer& framer) {
    constexpr double lowest_hz = 500;  // below, a pedal's own filters are slow
    constexpr double steady_share = 0.3;
    constexpr double least_peak = 0.33;  // another kind of chirp leaves 0.1 to 0.25
    constexpr int least_frames = 12;     // in fewer, noise looks steady
    if (frames.rows() < least_frames) return std::nullopt;
    const auto steady = mean_spectrum(frames);
    const auto power = mean_power(frames);
    const double least_power = 1e-4 * energy(played) / size_of(played);
    Spectrum turns(std::min(framer.flat_bins(), size_of(played)));
    int count = 0;
    for (int bin = round_to_int(lowest_hz / framer.bin_hz()); bin < size_of(turns); ++bin) {
        if (std::norm(played[bin]) <= least_power || std::norm(steady[bin]) <= steady_share * power[bin]) continue;
        turns[bin] = std::polar(1.0F, std::arg(steady[bin]) - std::arg(played[bin]));
        ++count;
    }
    Fft fft(framer.size());
    if (count == 0 || std::abs(find_peak(turns, fft).value) >= least_peak * count) return std::nullopt;
    return Warning{"wrong_probe",
                   "the chirps of the dry file are of another kind than those in the take, so it was left out. Give "
                   "the probe that was played."};
}

}  // namespace tvm
