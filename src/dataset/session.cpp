#include "dataset/session.hpp"

#include <algorithm>
#include <mutex>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "dataset/splice.hpp"
#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "take/roles.hpp"

namespace tvm {
namespace {

constexpr double pause_s = 0.4;
constexpr double run_in_s = 0.15;  // of the music before a stretch, so that the pedal is in the state that it leaves

/// The mean of the channels that hold sound.
SignalPtr to_mono(const Sound& sound) {
    if (sound.channels.size() == 1) return sound.channels.front();
    auto live = sound.channels;
    std::erase_if(live, [](const SignalPtr& channel) { return survey(channel).is_silent(); });
    return computed(sound.sample_rate_hz(), sound.length(), [live](Samples first, std::span<float> out) {
        std::ranges::fill(out, 0.0F);
        for (const auto& channel : live) {
            const auto samples = channel->excerpt(first, std::ssize(out));
            for (int i = 0; i < size_of(out); ++i) out[i] += samples[i] / as_float(live.size());
        }
    });
}

/// Opens its file only while it is read, since a set may have more files than a process can keep open.
class MusicFiles {
public:
    SignalPtr open(const Path& path, int rate_hz) {
        const std::scoped_lock lock(mutex_);
        if (path != path_) signal_ = at_sample_rate(to_mono(open_sound(path)), rate_hz);
        path_ = path;
        return signal_;
    }

private:
    std::mutex mutex_;
    Path path_;
    SignalPtr signal_;
};

/// A stretch with the music around it fading in and out.
SignalPtr with_run_in(const SignalPtr& music, Samples first, Samples count, Samples margin) {
    const auto part = slice(music, first - margin, count + 2 * margin);
    return computed(part->sample_rate_hz(), part->length(), [part, margin](Samples from, std::span<float> out) {
        part->read(from, out);
        for (Samples i = 0; i < std::ssize(out); ++i) {
            const Samples from_edge = std::min(from + i, part->length() - 1 - from - i);
            if (from_edge < margin / 4) out[i] *= as_float(from_edge) / as_float(margin / 4);
        }
    });
}

SignalPtr join_music(const std::vector<Path>& paths, Session& session) {
    const int rate_hz = session.manifest.sample_rate_hz();
    const auto files = std::make_shared<MusicFiles>();
    std::vector<SignalPtr> parts;
    float peak = 0;
    for (const auto& path : paths) {
        const auto sound = open_sound(path);
        append(session.warnings, sound.warnings);
        const auto mono = survey(at_sample_rate(to_mono(sound), rate_hz));
        if (mono.is_silent()) throw Error("{}: it is silent. Leave it out.", sound.name);
        peak = std::max(peak, peak_of(mono.block_peak));
        session.manifest.music_files.push_back(shown(path.filename()));
        parts.push_back(computed(rate_hz, mono.signal->length(), [=](Samples first, std::span<float> out) {
            files->open(path, rate_hz)->read(first, out);
        }));
    }
    if (peak > 1) {
        session.manifest.music_gain_db = -amplitude_to_db(peak) - 0.1;
        session.warnings.push_back(
            {"music_turned_down", fmt::format("the music peaks above full scale, so it was turned down by {:.1f} dB.",
                                              -session.manifest.music_gain_db)});
    }
    return scaled(join(parts), db_to_amplitude(session.manifest.music_gain_db));
}

}  // namespace

Session build_session(const std::vector<Path>& music_files, const SessionOptions& options) {
    if (size_of(music_files) > limits::max_list_items)
        throw Error("there are more than the limit of {} music files.", limits::max_list_items);
    Session session;
    auto& manifest = session.manifest;
    const int rate_hz =
        options.sample_rate_hz ? *options.sample_rate_hz : open_sound(music_files.front()).sample_rate_hz();
    manifest.train = {.sample_rate_hz = rate_hz,
                      .duration_s = options.train_s,
                      .period_ms = options.period_ms,
                      .level_db = options.level_db,
                      .lead_in_s = pause_s,
                      .tail_s = pause_s};
    const auto train = make_probe(manifest.train);
    const auto music = join_music(music_files, session);
    if (music->duration_s() < 1)
        throw Error("{}: the music is shorter than a second. Give more.", shown(music_files.front()));

    const Samples usual = std::llround(options.stretch_s * rate_hz);
    const Samples margin = std::llround(run_in_s * rate_hz);
    std::vector<SignalPtr> parts{train};
    manifest.train_starts = {0};
    manifest.length = train->length();
    for (Samples first = 0; first < music->length(); first += manifest.stretches.back().length) {
        const Samples left = music->length() - first;
        const Samples count = left < usual + usual / 4 ? left : usual;  // a short rest joins the last stretch
        manifest.stretches.push_back({manifest.length + margin, count});
        manifest.train_starts.push_back(manifest.length + count + 2 * margin);
        manifest.length = manifest.train_starts.back() + train->length();
        parts.insert(parts.end(), {with_run_in(music, first, count, margin), train});
    }
    session.audio = join(parts);
    if (session.audio->duration_s() > limits::max_duration_s ||
        size_of(manifest.train_starts) > limits::max_list_items) {
        throw Error(
            "the session would pass the limit of {:g} hours or {} trains. Split the music into several sessions.",
            limits::max_duration_s / 3600, limits::max_list_items);
    }
    return session;
}

}  // namespace tvm
