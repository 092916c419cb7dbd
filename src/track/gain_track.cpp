#include "track/gain_track.hpp"

#include <algorithm>
#include <numeric>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"

namespace tvm {
namespace {

struct BinRange {
    int first = 1;
    int end = 1;
};

/// The bins that hold the most of the chirp's energy among those that it passes within a moment.
BinRange briefest_bins(const Deconvolver& deconvolver) {
    constexpr double moment_s = 0.003;
    BinRange best;
    double most = -1;
    double held = 0;
    for (int first = 1, end = 1; first < deconvolver.bins(); held -= deconvolver.dry_power[first++]) {
        while (end < deconvolver.bins() &&
               (end == first || std::abs(deconvolver.passing_s[end] - deconvolver.passing_s[first]) < moment_s)) {
            held += deconvolver.dry_power[end++];
        }
        if (held > most) best = {first, end};
        most = std::max(most, held);
    }
    return best;
}

/// The mean of the responses, each with the sign of the strongest, so that a gain may pass through zero. Its own sign
/// is that of their plain mean.
Spectrum usual_response(const Grid<Complex>& examples, BinRange range) {
    const auto part = [&](int row) { return examples[row].first(range.end).subspan(range.first); };
    int strongest = 0;
    for (int row = 1; row < examples.rows(); ++row)
        strongest = energy(part(row)) > energy(part(strongest)) ? row : strongest;
    Spectrum usual(range.end);
    double polarity = 0;
    for (int row = 0; row < examples.rows(); ++row) {
        const double likeness = dot(part(row), part(strongest));
        const float share = (likeness < 0 ? -1.0F : 1.0F) / as_float(examples.rows());
        for (int bin = range.first; bin < range.end; ++bin) usual[bin] += share * examples[row][bin];
        polarity += likeness;
    }
    // Where the gain has no mean to speak of, the dry signal's polarity counts.
    constexpr double least_mean = 0.25;
    if (std::abs(polarity) < least_mean * examples.rows() * energy(usual))
        polarity = std::accumulate(usual.begin(), usual.end(), Complex{}).real();
    for (Complex& bin : usual) bin *= polarity < 0 ? -1.0F : 1.0F;
    return usual;
}

}  // namespace

Track track_gain(const ChirpTake& take, const Deconvolver& deconvolver) {
    const auto range = briefest_bins(deconvolver);
    const auto mean_response = usual_response(deconvolver.examples, range);
    Spectrum pattern(range.end);
    double passing_s = 0;
    double weight = 1e-30;
    double dry_power = 1e-30;
    for (int bin = range.first; bin < range.end; ++bin) {
        const double power = deconvolver.dry_power[bin] * std::norm(mean_response[bin]);
        passing_s += power * deconvolver.passing_s[bin];
        weight += power;
        dry_power += deconvolver.dry_power[bin];
    }
    const double unit = std::sqrt(weight * dry_power);
    for (int bin = range.first; bin < range.end; ++bin)
        pattern[bin] = mean_response[bin] * as_float(deconvolver.dry_power[bin] / unit);

    const auto times_s = take.times_s();
    Track track(take.starts.size());
    take.wet.visit_in_parallel(take.starts, [&](int chirp, std::span<Complex> spectrum) {
        const auto response = deconvolver.apply(spectrum, level_of(take, chirp)).first(range.end);
        track[chirp] = {times_s[chirp] + passing_s / weight, as_float(dot(response, pattern))};
    });
    return track;
}

SampledTrack track_gain(const MusicTake& take) {
    constexpr double step_s = 0.004;
    constexpr double least_energy = 0.03;  // of the loud frames'
    const int rate_hz = take.wet->sample_rate_hz();
    const int hop = round_to_int(step_s * rate_hz);
    Track track;
    std::vector<double> energies;
    double polarity = 0;
    for (Samples first = take.begin; first + hop <= take.end; first += hop) {
        const auto dry = take.dry->excerpt(first, hop);
        const double product = dot(take.wet->excerpt(first, hop), dry);
        double moment = 0;
        for (int n = 0; n < hop; ++n) moment += n * square(double{dry[n]});
        energies.push_back(energy(dry) + 1e-30);
        track.push_back({(as_double(first) + moment / energies.back()) / rate_hz, as_float(product / energies.back())});
        polarity += product;
    }
    const double loud = quantile(energies, 0.8);
    Track excited;
    for (int i = 0; i < size_of(track); ++i) {
        if (energies[i] > least_energy * loud)
            excited.push_back({track[i].time_s, polarity < 0 ? -track[i].value : track[i].value});
    }
    return {excited, step_s};
}

}  // namespace tvm
