#include "take/period.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/limits.hpp"
#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "take/chirp.hpp"
#include "take/framer.hpp"
#include "take/hum.hpp"

namespace tvm {
namespace {

struct Comb {
    double period = 0;
    double score = 0;  // the mean correlation at its multiples
};

/// Each sample becomes the sum of the `width` from it on.
std::vector<float> box_sum(std::span<const float> samples, int width) {
    std::vector<float> sums(std::max(0, size_of(samples) - width));
    double running = sum(samples.first(std::min(width, size_of(samples))));
    for (int i = 0; i < size_of(sums); ++i) {
        sums[i] = as_float(running);
        running += double{samples[i + width]} - samples[i];
    }
    return sums;
}

/// Keeps the octaves around 4 kHz: no hum, and a correlation peak that is several samples wide.
std::vector<float> band_pass(std::vector<float> samples, int sample_rate_hz) {
    const int width = std::max(3, sample_rate_hz / 12'000);
    differentiate(samples);
    return box_sum(box_sum(samples, width), width);
}

/// Compressed, so that tremolo hardly shows in it.
std::vector<float> envelope(std::vector<float> samples, int sample_rate_hz) {
    for (float& sample : samples) sample = std::abs(sample);
    samples = box_sum(samples, sample_rate_hz / 1000);
    for (float& sample : samples) sample = std::sqrt(std::sqrt(std::max(sample, 0.0F)));
    return samples;
}

/// Normalised by the energy of the two overlapping parts, up to half the length.
std::vector<float> autocorrelation(std::vector<float> samples) {
    const int size = size_of(samples);
    const float dc = as_float(sum(samples) / std::max(size, 1));
    for (float& sample : samples) sample -= dc;
    const float peak = std::max(peak_of(samples), 1e-30F);
    for (float& sample : samples) sample /= peak;

    Fft fft(fast_fft_size(size + size / 2));
    const auto spectrum = fft.forward(samples);
    for (Complex& bin : spectrum) bin = std::norm(bin);
    const auto products = fft.inverse(spectrum);
    std::vector<float> correlation(size / 2);
    double head = energy(samples);
    double tail = head;
    const double floor = 0.01 * head + 1e-30;
    for (int lag = 0; lag < size_of(correlation); ++lag) {
        correlation[lag] =
            as_float(products[lag] / (fft.size() * std::sqrt(std::max(head, floor) * std::max(tail, floor))));
        head -= square(samples[size - 1 - lag]);
        tail -= square(samples[lag]);
    }
    return correlation;
}

Comb follow_multiples(std::span<const float> correlation, int lag) {
    constexpr int most_multiples = 8;
    Comb comb{.period = as_double(lag)};
    int multiple = 1;
    for (; multiple <= most_multiples && multiple * comb.period + 5 < size_of(correlation); ++multiple) {
        const auto around = correlation.begin() + round_to_int(multiple * comb.period);
        const auto top = std::max_element(around - 2, around + 3);
        comb.period = (as_double(top - correlation.begin()) + vertex_offset(top[-1], top[0], top[1])) / multiple;
        comb.score += *top;
    }
    comb.score /= std::max(multiple - 1, 1);
    return comb;
}

/// The shortest lag whose multiples correlate nearly as well as any. An echo has no multiples, and half the period
/// scores half.
std::optional<Comb> find_comb(std::vector<float> samples, int sample_rate_hz, double least_score) {
    constexpr double nearly_as_well = 0.7;
    const auto correlation = autocorrelation(std::move(samples));
    const auto first_dip = std::ranges::find_if(correlation, [](float x) { return x < 0; }) - correlation.begin();
    const int shortest =
        std::max(static_cast<int>(first_dip), round_to_int(limits::min_period_ms * sample_rate_hz / 1000) - 1);
    const int longest =
        std::min(size_of(correlation) / 2 - 6, round_to_int(limits::max_period_ms * sample_rate_hz / 1000) + 1);
    std::vector<Comb> combs;
    double best = 0;
    for (int lag = shortest; lag <= longest; ++lag) {
        const float here = correlation[lag];
        if (here < least_score || here < correlation[lag - 1] || here <= correlation[lag + 1]) continue;
        best = std::max(best, combs.emplace_back(follow_multiples(correlation, lag)).score);
    }
    auto found = std::ranges::find_if(combs, [&](const Comb& comb) { return comb.score >= nearly_as_well * best; });
    if (best < least_score) return std::nullopt;
    // A narrow-band probe rings: the peak that was found may be a side lobe of the right one.
    for (auto next = found; next != combs.end() && next->period < 1.3 * found->period; ++next) {
        if (next->score > found->score) found = next;
    }
    return *found;
}

std::vector<float> excerpt_around(const Channel& channel, double fraction, double duration_s) {
    const Samples count =
        std::min<Samples>(std::llround(duration_s * channel.sample_rate_hz()), channel.signal->length());
    const Samples first =
        std::clamp<Samples>(channel.position_of_energy(fraction) - count / 2, 0, channel.signal->length() - count);
    return channel.signal->excerpt(first, count);
}

/// Vibrato and fast sweeps change the waveform from one chirp to the next, but hardly its envelope.
std::optional<double> period_of_envelope(const Channel& channel, double duration_s) {
    constexpr double least_score = 0.4;
    constexpr double agreement = 0.03;
    const int rate_hz = channel.sample_rate_hz();
    std::vector<double> periods;
    for (const double fraction : {0.5, 0.25, 0.75}) {
        const auto comb = find_comb(
            envelope(band_pass(excerpt_around(channel, fraction, duration_s), rate_hz), rate_hz), rate_hz, least_score);
        if (!comb || (!periods.empty() && std::abs(comb->period / periods[0] - 1) > agreement)) return std::nullopt;
        periods.push_back(comb->period);
    }
    return mean(periods);
}

std::optional<Repetition> period_of_waveform(const Channel& channel, double duration_s) {
    constexpr double least_score = 0.12;  // a direct path at 0 dB SNR gives 0.25
    const int rate_hz = channel.sample_rate_hz();
    for (const bool filtered : {true, false}) {  // unfiltered for probes without treble
        const auto comb_at = [&](double fraction) {
            const auto samples = excerpt_around(channel, fraction, duration_s);
            return find_comb(filtered ? band_pass(samples, rate_hz) : samples, rate_hz, least_score);
        };
        const auto comb = comb_at(0.5);
        if (!comb) continue;
        // A held note repeats too, but not all over the take.
        const auto repetition = check_despite_hum(channel, comb->period);
        constexpr double longest_pitch_s = 0.02;
        const bool could_be_a_note =
            channel.seconds(comb->period) < longest_pitch_s && repetition.mismatch > dry_mismatch;
        const auto recurs_at = [&](double fraction) {
            return std::abs(comb_at(fraction).value_or(Comb{}).period / comb->period - 1) < 0.002;
        };
        if (repetition.mismatch < mere_noise &&
            (!could_be_a_note || std::ranges::all_of(std::array{0.1, 0.3, 0.7, 0.9}, recurs_at)))
            return repetition;
    }
    return std::nullopt;
}

/// The quick way for a cable: the first return of the loudest moment, if the whole channel repeats at that distance.
std::optional<double> period_of_cable(const Channel& channel, double longest_s) {
    constexpr int moment = 96;
    constexpr double least_match = 0.85;
    const int rate_hz = channel.sample_rate_hz();
    const auto samples = band_pass(excerpt_around(channel, 0.5, 2.2 * longest_s), rate_hz);
    const int longest = size_of(samples) / 2 - moment - 1;
    if (longest < moment) return std::nullopt;
    const auto loudest = std::max_element(samples.begin() + moment / 2, samples.begin() + longest + moment / 2);
    const auto at = [&](int lag) { return std::span(&loudest[lag - moment / 2], moment); };
    const double own = energy(at(0));
    const auto match = [&](int lag) { return 2 * dot(at(0), at(lag)) / (own + energy(at(lag)) + 1e-30); };
    for (int lag = round_to_int(limits::min_period_ms * rate_hz / 1000); lag < longest; ++lag) {
        if (loudest[lag] < *loudest / 2 || match(lag) < least_match || match(lag) < match(lag + 1)) continue;
        const auto repetition =
            check_repetition(channel, lag + vertex_offset(match(lag - 1), match(lag), match(lag + 1)));
        return repetition.mismatch < cable_mismatch ? std::optional(repetition.period) : std::nullopt;
    }
    return std::nullopt;
}

Repetition compare_at_distance(const Channel& channel, double period, int periods) {
    constexpr int pairs = 16;
    const Framer framer{channel.signal, std::round(period)};
    const double distance = std::round(periods * period);
    const double first = as_double(channel.position_of_energy(0.02));
    const double room = as_double(channel.position_of_energy(0.98)) - first - distance - period;
    std::vector<double> starts;
    for (int i = 0; i < pairs; ++i) {
        const double start = std::round(first + std::max(room, 0.0) * wrap(std::numbers::phi * i));
        starts.insert(starts.end(), {start, start + distance});
    }
    auto spectra = framer.spectra(starts);
    const auto flat = [&](int row) { return spectra[row].first(framer.flat_bins()); };

    Spectrum cross(framer.flat_bins());
    std::vector<double> gains;
    for (int i = 0; i < pairs; ++i) {
        const double before = std::sqrt(energy(flat(2 * i))) + 1e-15;
        const double after = std::sqrt(energy(flat(2 * i + 1))) + 1e-15;
        for (int bin = 0; bin < size_of(cross); ++bin) {
            cross[bin] += flat(2 * i + 1)[bin] / as_float(after) * std::conj(flat(2 * i)[bin] / as_float(before));
        }
        gains.push_back(after / before);
    }
    Fft fft(framer.size());
    const double lag = find_peak(cross, fft).lag;
    const auto ramp = advance_by(lag, framer.size());
    const double gain = median(gains);
    std::vector<double> mismatches;
    for (int i = 0; i < pairs; ++i) {
        multiply(flat(2 * i + 1), ramp);
        const double total = square(gain) * energy(flat(2 * i)) + energy(flat(2 * i + 1));
        mismatches.push_back(total > 0 ? 1 - 2 * gain * dot(flat(2 * i), flat(2 * i + 1)) / total : 1);
    }
    return {std::max(quantile(mismatches, 0.7), 0.0), (distance + lag) / periods};
}

}  // namespace

Repetition check_repetition(const Channel& channel, double period) {
    const double periods = as_double(channel.position_of_energy(0.98) - channel.position_of_energy(0.02)) / period;
    Repetition result{0, period};
    // Two distances, since a whole number of LFO cycles may fit into one.
    for (const double distance : {std::min(3.0, periods / 4), std::min(37.0, periods / 6)}) {
        const auto found = compare_at_distance(channel, result.period, std::max(1, static_cast<int>(distance)));
        result.mismatch = std::max(result.mismatch, found.mismatch);
        if (std::abs(found.period - period) < 0.5) result.period = found.period;
    }
    return result;
}

Repetition check_despite_hum(const Channel& channel, double period) {
    const auto plain = check_repetition(channel, period);
    if (plain.mismatch < dry_mismatch) return plain;
    Channel clean = channel;
    clean.signal = without_hum(channel, period);
    return clean.signal == channel.signal ? plain : check_repetition(clean, period);
}

bool changes_slowly(const Channel& channel, double period, double mismatch) {
    return mismatch > moving_mismatch && mismatch > 3 * compare_at_distance(channel, period, 1).mismatch;
}

bool is_a_note(const Channel& channel, double period) {
    constexpr double lowest_note_hz = 38;  // a bass guitar's is 41
    constexpr int least_lines = 24;
    constexpr double line_share = 3e-3;  // of the strongest: 25 dB
    if (channel.seconds(period) * lowest_note_hz > 1) return false;
    const double first = as_double(channel.position_of_energy(0.02));
    const double periods = (as_double(channel.position_of_energy(0.98)) - first) / period;
    std::vector<double> starts;
    for (const int i : spread_indices(static_cast<int>(periods), 32)) starts.push_back(std::round(first + i * period));
    if (starts.empty()) return true;
    auto power = mean_power(Framer{channel.signal, period}.spectra(starts));
    constexpr double hum_hz = 65;
    if (channel.seconds(period) * hum_hz > 1) power[1] = 0;
    const auto lines =
        std::ranges::count_if(power, [least = line_share * std::ranges::max(power)](double x) { return x > least; });
    const double near = compare_at_distance(channel, period, 1).mismatch;
    const double far = compare_at_distance(channel, period, std::max(1, static_cast<int>(periods / 2))).mismatch;
    const bool dies_away = as_double(channel.position_of_energy(0.5)) - first < periods * period / 3;
    return lines < least_lines && far > 3 * cable_mismatch && (far > 2 * near || dies_away);
}

std::optional<double> find_period(const Channel& channel) {
    // An LFO's period, of three chirps or more, can pass for the train's where the waveform changes much.
    constexpr double suspect_period_s = 0.05;
    if (const auto period = period_of_cable(channel, suspect_period_s)) return period;
    for (const double duration_s : {0.44, 4.2}) {  // four periods of 100 ms, then four of the longest
        const auto waveform = period_of_waveform(channel, duration_s);

        const auto rough = period_of_envelope(channel, duration_s);
        if (waveform && rough) {
            const double period = waveform->period;
            const double chirps = std::round(period / *rough);
            if (channel.seconds(period) > suspect_period_s && chirps >= 3 &&
                std::abs(period / chirps / *rough - 1) < 0.02)
                return period / chirps;
            // The ringing of a sharp resonance can pass for it too.
            if (*rough > 1.5 * period && channel.seconds(*rough) < suspect_period_s) return rough;
        }
        if (waveform || rough) return waveform ? waveform->period : *rough;
    }
    return std::nullopt;
}

}  // namespace tvm
