#include "dataset/label.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dataset/phase_bridge.hpp"
#include "dataset/splice.hpp"
#include "dataset/spoilt_music.hpp"
#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "take/alignment.hpp"

namespace tvm {
namespace {

constexpr double doubtful_error_deg = 3;
constexpr double doubtful_closure_cycles = 0.2;

using Trains = std::vector<MeasuredTrain>;

/// One cycle from 0 to 1: the named shape, or else the mean of the measured ones.
std::function<double(double)> label_curve(const Trains& trains, Shape shape) {
    if (shape != Shape::custom) return [shape](double cycles) { return shape_value(shape, cycles); };
    std::vector<double> cycle;
    for (const auto& train : trains) {
        if (!train.has_phase()) continue;
        cycle.resize(train.lfo().cycle.size());
        const bool is_level = train.result.sweep->quantity == Quantity::gain_db;
        for (int i = 0; i < size_of(cycle); ++i) {
            const double value = train.lfo().cycle[i];
            cycle[i] += is_level ? db_to_amplitude(value) : to_scale(*train.lfo().scale, value);
        }
    }
    const auto range = std::ranges::minmax(cycle);
    for (double& value : cycle) value = (value - range.min) / (range.max - range.min);
    return [cycle](double cycles) {
        const double place = wrap(cycles) * size_of(cycle);
        const int before = static_cast<int>(place);
        return std::lerp(cycle[before % size_of(cycle)], cycle[(before + 1) % size_of(cycle)], place - before);
    };
}

/// Train `i` or, if that failed, the nearest that did not, carried on to it at a steady rate.
Anchor anchor_at(const Trains& trains, int i) {
    const auto& source = *std::ranges::min_element(trains, {}, [&](const MeasuredTrain& train) {
        return train.has_phase() ? std::abs(train.middle_s - trains[i].middle_s) : std::numeric_limits<double>::max();
    });
    const auto& lfo = source.lfo();
    const double away_s = trains[i].middle_s - source.middle_s;
    return {trains[i].middle_s, *lfo.phase_deg / 360 + lfo.rate_hz * away_s, lfo.rate_hz,
            std::hypot(*lfo.phase_std_error_deg / 360, lfo.rate_std_error_hz * away_s)};
}

/// What the loopback must be multiplied by to be at the level, and of the polarity, that was played.
double loopback_gain(const Signal& loopback, const Manifest& manifest, const MeasuredTrain& train) {
    const auto probe = make_probe(manifest.train);
    const Samples first = probe->length() / 2;
    const Samples count = 16 * Samples{manifest.train.period_samples()};
    const auto played = probe->excerpt(first, count);
    const auto heard =
        loopback.excerpt(std::llround(train.start + as_double(first) * train.result.probe->period_samples /
                                                        manifest.train.period_samples()),
                         count);
    return std::copysign(std::sqrt(energy(played) / (energy(heard) + 1e-30)), dot(played, heard));
}

void check_music(const Sound& take, const SignalPtr& heard, const SignalPtr& played, int number) {
    constexpr double most_s = 5;
    const Samples count = std::min<Samples>(played->length(), std::llround(most_s * played->sample_rate_hz()));
    const auto dry = survey(slice(played, 0, count));
    if (dry.is_silent() || dry.signal->duration_s() < 1) return;
    if (!align(dry, survey(slice(heard, 0, count)))) {
        throw Error("{}: it does not match the manifest: stretch {} holds other music than the session.", take.name,
                    number);
    }
}

/// Over as many whole cycles as the train holds, and ten seconds' worth at most.
double level_db(const Signal& wet, const MeasuredTrain& train) {
    const auto& lfo = train.lfo();
    const double cycles = std::max(1.0, std::floor(std::min(lfo.cycles_seen, 10 * lfo.rate_hz)));
    const Samples count = std::llround(cycles / lfo.rate_hz * wet.sample_rate_hz());
    return power_to_db(energy(wet.excerpt(std::llround(train.middle_s * wet.sample_rate_hz()) - count / 2, count)) /
                       as_double(count));
}

/// Whether no knob other than the rate, and no gain, was changed between two trains.
bool sound_alike(const Signal& wet, const MeasuredTrain& before, const MeasuredTrain& after) {
    constexpr double most_shift = 0.2;  // of the sweep
    constexpr double most_level_db = 2;
    const auto [a, b] = std::pair(before.result.sweep.value(), after.result.sweep.value());
    const double shift = std::max(std::abs(a.min - b.min), std::abs(a.max - b.max));
    const bool is_comparable = a.quantity == b.quantity && before.result.notches.size() == after.result.notches.size();
    return (!is_comparable || shift < most_shift * std::max(a.max - a.min, b.max - b.min)) &&
           std::abs(level_db(wet, before) - level_db(wet, after)) < most_level_db;
}

std::string doubt_about(const Signal& wet, const MeasuredTrain& before, const MeasuredTrain& after,
                        const PhaseBridge& bridge, double slip_samples) {
    if (!before.has_phase() || !after.has_phase()) return "a train beside it gave no LFO";
    if (has_warning(before.result.warnings, "dropout") || has_warning(after.result.warnings, "dropout"))
        return "a train beside it has a dropout";
    if (std::abs(slip_samples) > 2) return fmt::format("the take slips by {:.0f} samples in it", slip_samples);
    if (before.result.lfos.size() > 1) return "the pedal has a second LFO, which the label leaves out";
    if (!sound_alike(wet, before, after)) return "the sweep or the level differs on its two sides";
    if (std::abs(bridge.closure_cycles()) > doubtful_closure_cycles) return "the trains on its two sides disagree";
    return 360 * bridge.error_cycles() > doubtful_error_deg ? "its phase error is large" : "";
}

/// Each kind once, at its first place in the take.
Warnings warnings_of(const Trains& trains) {
    Warnings warnings;
    for (int i = 0; i < size_of(trains); ++i) {
        for (const auto& warning : trains[i].result.warnings) {
            if (!has_warning(warnings, warning.code))
                warnings.push_back(
                    {warning.code, fmt::format("in train {}: {}", i + 1, warning.message), warning.time_s});
        }
    }
    return warnings;
}

}  // namespace

Labelling label_take(Sound take, const Manifest& manifest, const std::optional<Sound>& session,
                     const AnalysisOptions& options, const Progress& progress) {
    const int rate_hz = manifest.sample_rate_hz();
    if (session && (session->sample_rate_hz() != rate_hz || session->length() != manifest.length)) {
        throw Error(
            "{}: it does not match the manifest: its length or sample rate has changed. Run `dataset build` again.",
            session->name);
    }
    for (auto& channel : take.channels) channel = at_sample_rate(channel, rate_hz);
    const auto trains = measure_trains(take, manifest, options, progress);
    Labelling labelling{.warnings = take.warnings};
    append(labelling.warnings, warnings_of(trains));
    if (2 * std::ranges::count_if(trains, &MeasuredTrain::has_phase) <= size_of(trains)) {
        const auto& failed = std::ranges::find_if_not(trains, &MeasuredTrain::has_phase)->result;
        labelling.reason =
            has_warning(failed.warnings, "too_few_cycles")
                ? fmt::format("The LFO is too slow for trains of {:g} s. Build the session with a longer --train-s.",
                              manifest.train.duration_s)
            : failed.reason.empty() ? "The trains show a rate, but nothing whose phase could be tracked. Try --effect."
                                    : "In the trains: " + failed.reason;
        return labelling;
    }
    const auto& typical = *std::ranges::find_if(trains, &MeasuredTrain::has_phase);
    labelling.effect = typical.result.effect;
    labelling.shape = *typical.lfo().shape;
    labelling.scale = *typical.lfo().scale;
    const auto curve = label_curve(trains, labelling.shape);

    // The loopback has passed the same converters as the pedal's signal, on the same clock.
    const auto wet = take.channels[typical.result.wet_channel - 1];
    auto loopback = typical.result.loopback_channel ? take.channels[*typical.result.loopback_channel - 1] : nullptr;
    if (loopback) loopback = scaled(loopback, loopback_gain(*loopback, manifest, typical));
    if (!loopback && !session) {
        throw Error("{}: it has no loopback, so the music must come from {}. Put that beside the manifest.", take.name,
                    shown(manifest.session_file));
    }
    const double clock = loopback ? typical.result.probe->period_samples / manifest.train.period_samples() : 1;

    labelling.stretches.resize(manifest.stretches.size());
    std::vector<std::optional<Warning>> faults(manifest.stretches.size());
    std::atomic<int> done = 0;
    parallel_for(size_of(manifest.stretches), [&](int i) {
        const auto& stretch = manifest.stretches[i];
        const Samples first =
            std::llround(trains[i].start + clock * as_double(stretch.start - manifest.train_starts[i]));
        const auto played = session ? slice(session->channels[0], stretch.start, stretch.length) : nullptr;
        const auto input = loopback ? slice(loopback, first, stretch.length) : played;
        const auto target = slice(wet, first, stretch.length);
        if (played && (i == 0 || i + 1 == size_of(manifest.stretches)))
            check_music(take, loopback ? input : target, played, i + 1);

        PhaseBridge bridge(anchor_at(trains, i), anchor_at(trains, i + 1));
        const bool refined =
            bridge.refine({wet, slice(input, -first, wet->length()), first, first + stretch.length}, labelling.effect);
        const auto label = computed(rate_hz, stretch.length, [=](Samples from, std::span<float> out) {
            for (int n = 0; n < size_of(out); ++n)
                out[n] = as_float(curve(bridge.cycles_at(as_double(first + from + n) / rate_hz)));
        });
        const double start_s = as_double(first) / rate_hz;
        const double slip = trains[i + 1].start - trains[i].start -
                            clock * as_double(manifest.train_starts[i + 1] - manifest.train_starts[i]);
        faults[i] = find_spoilt_music(target, played ? played : input, start_s, labelling.effect == Effect::tremolo);
        labelling.stretches[i] = {
            {input, label, target},
            start_s,
            (bridge.cycles_at(start_s + label->duration_s()) - bridge.cycles_at(start_s)) / label->duration_s(),
            360 * bridge.error_cycles(),
            refined,
            faults[i] ? "its music is spoilt" : doubt_about(*wet, trains[i], trains[i + 1], bridge, slip)};
        if (progress) progress("Following the LFO through the music", 0.4 + 0.6 * ++done / size_of(manifest.stretches));
    });
    for (const auto& fault : faults) {
        if (fault) labelling.warnings.push_back(*fault);
    }
    return labelling;
}

LabelledAudio joined(const Labelling& labelling, bool with_doubtful) {
    const auto join_all = [&](SignalPtr LabelledAudio::*part) {
        std::vector<SignalPtr> parts;
        for (const auto& stretch : labelling.stretches) {
            if (with_doubtful || stretch.doubt.empty()) parts.push_back(stretch.audio.*part);
        }
        if (parts.empty())
            throw Error("--drop-doubtful leaves nothing: every stretch is doubtful. Run without it to see why.");
        return join(parts);
    };
    return {join_all(&LabelledAudio::input), join_all(&LabelledAudio::lfo), join_all(&LabelledAudio::target)};
}

}  // namespace tvm
