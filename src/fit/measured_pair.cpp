#include "fit/measured_pair.hpp"

#include "core/error.hpp"
#include "dsp/resample.hpp"
#include "take/latency.hpp"
#include "take/roles.hpp"

namespace tvm {
namespace {

constexpr double longest_analysis_s = 120;  // six cycles of the slowest pedals
constexpr double least_drift_ppm = 0.5;     // a quarter of a sample in ten seconds

/// The part of the take to work on.
Passage window_of(const Sound& take, TakeOptions& options) {
    const auto wet = chosen_channels(take, options).front().signal;
    const Pair alone{wet, wet};
    if (!options.from_s && !options.to_s && wet->duration_s() > longest_analysis_s) {
        const auto lively = liveliest_passage(alone, alone.samples(longest_analysis_s));
        options.from_s = as_double(lively.first) / wet->sample_rate_hz();
        options.to_s = *options.from_s + longest_analysis_s;
    }
    const auto sample_at = [&](double time_s) {
        return std::llround(std::clamp(time_s, 0.0, wet->duration_s()) * wet->sample_rate_hz());
    };
    const Samples first = sample_at(options.from_s.value_or(0));
    return {first, sample_at(options.to_s.value_or(wet->duration_s())) - first};
}

/// The longest part without a dropout. Without a loopback only the first one lines up with the dry signal.
Passage without_dropouts(Passage window, const Measurement& measurement) {
    const Samples guard = measurement.sample_rate_hz / 10;
    const Samples end = window.first + window.count;
    Passage best;
    Samples first = window.first;
    for (const auto& warning : measurement.warnings) {
        if (warning.code != "dropout" || !warning.time_s) continue;
        const Samples at = std::llround(*warning.time_s * measurement.sample_rate_hz);
        if (at < first || at > end) continue;
        if (at - guard - first > best.count) best = {first, at - guard - first};
        if (!measurement.loopback_channel && best.count > 0) return best;
        first = at + guard;
    }
    return end - first > best.count ? Passage{first, end - first} : best;
}

/// The part of `window` that the measurement describes: the longest segment in which the pedal modulates.
Passage steady_part(Passage window, const Measurement& measurement) {
    constexpr double guard_s = 0.1;  // the time of a change is only known so well
    if (measurement.segments.size() < 2) return window;
    const auto& steady = *std::ranges::max_element(measurement.segments, {}, [](const Segment& segment) {
        return std::pair(segment.rate_hz.has_value(), segment.to_s - segment.from_s);
    });
    const auto sample_at = [&](double time_s) {
        return std::clamp<Samples>(std::llround(time_s * measurement.sample_rate_hz), window.first,
                                   window.first + window.count);
    };
    const Samples first = &steady == &measurement.segments.front() ? window.first : sample_at(steady.from_s + guard_s);
    return {first, std::max<Samples>(sample_at(steady.to_s - guard_s) - first, 0)};
}

Sound head_of(Sound sound, double length_s) {
    for (auto& channel : sound.channels)
        channel =
            slice(channel, 0, std::min<Samples>(std::llround(length_s * sound.sample_rate_hz()), channel->length()));
    return sound;
}

/// By how much a take of a session starts late. The trains all look alike, so the music must tell.
double session_lag_s(const Sound& take, const Sound& played, const SessionStart& session, const TakeOptions& options) {
    const auto& dry = played.channels[0];
    const auto at = [&](double time_s) { return std::llround(time_s * dry->sample_rate_hz()); };
    const auto music = slice(dry, at(session.music_from_s), at(session.music_to_s - session.music_from_s));
    const auto lag = find_latency(
        music, chosen_channels(head_of(take, longest_analysis_s + session.music_to_s), options).front().signal);
    if (!lag) throw Error("{}: the music of {} is not in it. Is it a take of that session?", take.name, played.name);
    return *lag / take.sample_rate_hz() - session.music_from_s;
}

/// The channel after the wet one, passing over the loopback.
SignalPtr right_output(const Sound& take, const TakeOptions& options) {
    int number = options.wet_channel.value_or(1) + 1;
    if (number == options.dry_channel) ++number;
    if (number <= size_of(take.channels)) return take.channels[number - 1];
    throw Error("{}: --stereo needs the pedal's right output in channel {}, and the file has no such channel.",
                take.name, number);
}

/// The dry file on the take's clock, over `window` of the take. It keeps its latency.
SignalPtr on_the_takes_clock(const SignalPtr& file, const Measurement& measurement, Passage window) {
    const int sample_rate_hz = measurement.sample_rate_hz;
    auto dry = at_sample_rate(file, sample_rate_hz);
    const double drift = measurement.clock_drift_ppm.value_or(0);
    const double speed = std::abs(drift) < least_drift_ppm ? 1 : 1 + drift * 1e-6;
    const double period = measurement.probe ? measurement.probe->period_samples * speed : 0;
    const bool is_short = measurement.probe && as_double(dry->length()) < (measurement.probe->chirps - 2) * period;
    if (speed == 1 && !is_short) return dry;

    const Samples margin = sample_rate_hz;
    const Samples first =
        std::max<Samples>(window.first - std::llround(measurement.latency_samples.value_or(0)) - margin, 0);
    const Samples count =
        std::min<Samples>(window.count, std::llround(longest_analysis_s) * sample_rate_hz) + 2 * margin;
    const Samples dry_first = std::llround(as_double(first) * speed);
    auto samples = dry->excerpt(dry_first, count);
    if (is_short) {
        // Its middle period goes on for ever. A period is a whole number of samples at the file's own rate.
        const int own_period = std::max(round_to_int(period * file->sample_rate_hz() / sample_rate_hz), 1);
        const auto lively = liveliest_passage({file, file}, file->length());
        const Samples middle = std::max<Samples>(lively.first + (lively.count - own_period) / 2, 0);
        const auto cycle = file->excerpt(middle, own_period);
        std::vector<float> train((dry_first + count) * file->sample_rate_hz() / sample_rate_hz);
        for (Samples i = 0; i < std::ssize(train); ++i)
            train[i] = cycle[((i - middle) % own_period + own_period) % own_period];
        samples = at_sample_rate(make_signal(std::move(train), file->sample_rate_hz()), sample_rate_hz)
                      ->excerpt(dry_first, count);
    }
    if (speed != 1) samples = resample(samples, 1 / speed);
    return slice(make_signal(std::move(samples), sample_rate_hz), -first, first + count);
}

}  // namespace

MeasuredPair measure_pair(const Sound& take, const std::optional<Sound>& dry, PairOptions options) {
    auto& chosen = options.analysis.take;
    MeasuredPair recording;
    const auto right = options.is_stereo ? right_output(take, chosen) : nullptr;
    if (right) chosen.wet_channel = chosen.wet_channel.value_or(1);
    Passage window;
    if (const auto& session = options.session) {
        const double lag_s = session_lag_s(take, dry.value(), *session, chosen);
        recording.measurement =
            analyze(head_of(take, lag_s + session->train_end_s), head_of(*dry, session->train_end_s), options.analysis);
        const auto at = [&](double time_s) {
            return std::clamp<Samples>(std::llround((lag_s + time_s) * take.sample_rate_hz()), 0, take.length());
        };
        window = {at(0), at(session->music_to_s) - at(0)};
        recording.session = window;
    } else {
        window = window_of(take, chosen);
        recording.measurement = analyze(take, dry, options.analysis);
    }
    const auto& measurement = recording.measurement;
    const auto& wet = take.channels[measurement.wet_channel - 1];
    auto loopback = measurement.loopback_channel ? take.channels[*measurement.loopback_channel - 1] : nullptr;

    // A dry file that lines up already is fitted as it stands. Otherwise a loopback tells better what went in.
    const double latency = measurement.latency_samples.value_or(0);
    const bool lines_up = dry && std::abs(latency) <= aligned_ms * take.sample_rate_hz() / 1000 &&
                          std::abs(measurement.clock_drift_ppm.value_or(0)) < least_drift_ppm &&
                          !has_warning(measurement.warnings, "dropout");
    if (loopback) {
        if (measurement.effect != Effect::vibrato) {
            const Samples heard =
                recording.session ? std::llround(measurement.duration_s * take.sample_rate_hz()) : wet->length();
            recording.latency_samples = find_latency(slice(loopback, 0, heard), slice(wet, 0, heard)).value_or(0);
        }
        if (lines_up) recording.latency_samples += latency;
    } else if (dry) {
        recording.latency_samples = latency;
    } else {
        throw Error("{}: a model needs what went into the pedal. Give that file with --dry, or a take with a loopback.",
                    take.name);
    }
    const auto input_of = [&](const SignalPtr& output) -> SignalPtr {
        if (loopback && !lines_up) return loopback;
        const auto side = dry->channels.size() > 1 ? source_of(survey(output), *dry).signal : dry->channels[0];
        return on_the_takes_clock(side, measurement, window);
    };
    const Passage usable = without_dropouts(steady_part(window, measurement), measurement);
    if (usable.count < wet->length()) recording.end = usable.first + usable.count;
    const auto where_usable = [&](const SignalPtr& input) {
        const Samples first = usable.first - std::llround(recording.latency_samples);
        return recording.end ? slice(slice(input, first, usable.count), -first, input->length()) : input;
    };
    recording.steady = usable;
    recording.whole_dry = input_of(wet);
    recording.pair = {where_usable(recording.whole_dry), wet};
    if (right) recording.right = {where_usable(input_of(right)), right};
    return recording;
}

}  // namespace tvm
