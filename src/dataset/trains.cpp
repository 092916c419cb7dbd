#include "dataset/trains.hpp"

#include <algorithm>
#include <map>

#include "take/chirp_take.hpp"
#include "take/sighting.hpp"

namespace tvm {
namespace {

/// Roughly where the session begins: the earliest place at which a train's length of windows matches the chirp.
double find_session(const Sound& take, const Manifest& manifest, const SignalPtr& probe) {
    constexpr double nearly_as_well = 0.7;
    const auto played = find_played_train(survey(probe), manifest.sample_rate_hz(), manifest.train.period_samples());
    if (!played)
        throw Error("the manifest's trains hold too few chirps. Build the session again with a longer --train-s.");
    const double period = played->train.period;
    const Samples reach =
        std::max<Samples>(take.length() - manifest.length, 0) + probe->length() + 2 * manifest.sample_rate_hz();
    std::vector<double> match;
    for (const auto& channel : take.channels) {
        const auto sightings = look_for_chirp({slice(channel, 0, reach), period}, played->chirp, 0, false);
        match.resize(sightings.size());
        for (int k = 0; k < size_of(match); ++k) match[k] = std::max(match[k], sightings[k].match);
    }
    const int chirps = played->train.chirps;
    std::vector<double> score{0};
    for (int k = 0; k < size_of(match); ++k)
        score.push_back(score.back() + match[k] - (k < chirps ? 0 : match[k - chirps]));
    const auto rising =
        std::ranges::find_if(score, [best = std::ranges::max(score)](double x) { return x >= nearly_as_well * best; });
    const auto top = std::max_element(rising, rising + std::min<std::ptrdiff_t>(chirps, score.end() - rising));
    return as_double(top - score.begin() - chirps - 1) * period - played->train.first_start;
}

MeasuredTrain measure_train(const Sound& take, const Manifest& manifest, const Sound& probe, double expected,
                            const AnalysisOptions& options) {
    // Keep clear of the music, even if the train is not quite where it is expected.
    const Samples inset = std::llround(0.3 * manifest.train.lead_in_s * manifest.sample_rate_hz());
    const Samples first = std::llround(expected) + inset;
    Sound part{.name = take.name};
    for (const auto& channel : take.channels)
        part.channels.push_back(slice(channel, first, probe.length() - 2 * inset));
    MeasuredTrain train{.result = analyze(part, probe, options)};
    train.result.evidence = {};
    train.start = as_double(first) + train.result.latency_samples.value_or(as_double(-inset));
    const double part_start_s = as_double(first) / manifest.sample_rate_hz();
    train.middle_s = train.start / manifest.sample_rate_hz() + manifest.train.lead_in_s + manifest.train.duration_s / 2;
    if (train.has_phase())
        *train.result.lfos[0].phase_deg += 360 * train.lfo().rate_hz * (train.middle_s - part_start_s);
    for (auto& warning : train.result.warnings) warning.time_s = part_start_s + warning.time_s.value_or(0);
    return train;
}

template <typename Value, typename Get>
Value most_common(const std::vector<MeasuredTrain>& trains, Get get) {
    std::map<Value, int> votes;
    for (const auto& train : trains) {
        if (train.has_phase()) ++votes[get(train)];
    }
    return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

}  // namespace

std::vector<MeasuredTrain> measure_trains(const Sound& take, const Manifest& manifest, AnalysisOptions options,
                                          const Progress& progress) {
    const double rate_hz = manifest.sample_rate_hz();
    if (as_double(take.length()) <
        0.998 * as_double(manifest.length) - (manifest.train.lead_in_s + manifest.train.tail_s) * rate_hz) {
        throw Error(
            "{}: it does not match the manifest: it is {:.1f} s long, and the session {:.1f} s. Record the whole "
            "session.",
            take.name, as_double(take.length()) / rate_hz, as_double(manifest.length) / rate_hz);
    }
    const Sound probe{"the session's train",
                      {make_signal(make_probe(manifest.train)->all(), manifest.sample_rate_hz())}};
    double offset = find_session(take, manifest, probe.channels[0]);
    std::vector<MeasuredTrain> trains;
    for (const Samples start : manifest.train_starts) {
        if (progress) progress("Measuring the trains", 0.4 * size_of(trains) / size_of(manifest.train_starts));
        const auto& train =
            trains.emplace_back(measure_train(take, manifest, probe, as_double(start) + offset, options));
        const int chirps = manifest.train.chirps();
        if (!train.result.latency_samples || !train.result.probe ||
            std::abs(train.result.probe->chirps - chirps) > std::max(4, chirps / 25)) {
            throw Error(
                "{}: it does not match the manifest: there is no whole chirp train {} of {} near {:.1f} s. Is it a "
                "recording of {}?",
                take.name, trains.size(), manifest.train_starts.size(),
                std::max(0.0, (as_double(start) + offset) / rate_hz), shown(manifest.session_file));
        }
        offset = train.start - as_double(start);
    }
    if (2 * std::ranges::count_if(trains, &MeasuredTrain::has_phase) <= size_of(trains)) return trains;

    // The phase of one shape is not that of another.
    options.effect = most_common<Effect>(trains, [](const MeasuredTrain& train) { return train.result.effect; });
    options.shape = most_common<Shape>(trains, [](const MeasuredTrain& train) { return *train.lfo().shape; });
    for (auto& train : trains) {
        if (train.has_phase() && train.result.effect == options.effect && train.lfo().shape == options.shape) continue;
        train = measure_train(take, manifest, probe, train.start, options);
    }
    return trains;
}

}  // namespace tvm
