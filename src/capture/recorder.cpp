#include "capture/recorder.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "dsp/vector.hpp"
#include "io/sound_writer.hpp"

namespace tvm {
namespace {

Origin origin_for(const StreamFormat& format) { return format.is_live ? Origin::recorded : Origin::simulated; }

struct RawTake {
    Path file;
    SignalPtr played;
    std::vector<float> peaks;
    Warnings warnings;
};

Warnings gap_warnings(const Stream& stream, Samples length) {
    const Samples gap = stream.first_gap().value_or(length);
    if (gap >= length) return {};
    const double time_s = as_double(gap) / stream.format().sample_rate_hz;
    return {{"dropout",
             fmt::format("The computer or its disk fell behind at {:.2f} s, and silence stands in for what was lost. "
                         "Close other programs, or record to a faster disk.",
                         time_s),
             time_s}};
}

/// Leaves nothing behind, not even a new folder.
void rehearse_writing(const RecordingOptions& options) {
    std::vector<Path> new_folders;
    std::error_code ignored;
    for (Path up = options.take.parent_path(); up.has_relative_path() && !exists(symlink_status(up, ignored));
         up = up.parent_path()) {
        new_folders.push_back(up);
    }
    {
        StagedFiles files(options.inputs);
        const SoundWriter writable(files.stage(options.take), options.take,
                                   {.sample_rate_hz = 48'000, .style = {Origin::recorded}});
        if (options.probe) static_cast<void>(files.stage(*options.probe));
    }
    for (const auto& folder : new_folders) std::filesystem::remove(folder, ignored);
}

/// The files are closed before the stream is, since closing a stream may hang.
RawTake play_to_disk(Stream& stream, const SignalPtr& probe, const RecordingOptions& options, StagedFiles& files) {
    const auto& format = stream.format();
    const auto place = [&](const Path& target) { return format.is_live ? target : files.stage(target); };
    make_folder(options.take.parent_path());
    Playthrough playthrough(stream, probe, options.playthrough);
    RawTake raw{.file = place(options.take), .peaks = std::vector<float>(format.channels)};
    const SoundStyle style{origin_for(format)};
    SoundWriter take(raw.file, options.take, {format.sample_rate_hz, format.channels, playthrough.length(), style});
    std::optional<SoundWriter> played;
    if (options.probe) {
        played.emplace(place(*options.probe), *options.probe,
                       SoundFormat{format.sample_rate_hz, 1, playthrough.length(), style});
    }
    for (auto frames = playthrough.next(); !frames.empty(); frames = playthrough.next()) {
        take.write(frames);
        const Samples first = playthrough.recorded() - std::ssize(frames) / format.channels;
        const Samples end = std::min(playthrough.recorded(), playthrough.probe()->length());
        if (played && end > first) played->write(playthrough.probe()->excerpt(first, end - first));
        for (int channel = 0; channel < format.channels; ++channel) {
            raw.peaks[channel] = std::max(raw.peaks[channel], peak_of(channel_of(frames, format.channels, channel)));
        }
        if (options.watch) options.watch({playthrough, frames, raw.file});
    }
    take.close();
    if (played) played->close();
    raw.played = playthrough.probe();
    raw.warnings = gap_warnings(stream, playthrough.length());
    return raw;
}

}  // namespace

void check_destination(const RecordingOptions& options) {
    rehearse_writing(options);
    if (options.force || !std::filesystem::exists(options.take)) return;
    if (std::filesystem::is_empty(options.take) || origin_of(options.take) == Origin::simulated) return;
    throw Error("{}: a take is already there. Choose another place with -o, or replace it with --force.",
                shown(options.take));
}

Recording record_take(std::shared_ptr<Stream> stream, const SignalPtr& probe, const RecordingOptions& options) {
    check_destination(options);
    const StreamFormat format = stream->format();
    StagedFiles files(options.inputs);
    const RawTake raw = play_to_disk(*stream, probe, options, files);
    stream.reset();
    if (std::ranges::max(raw.peaks) == 0) {
        throw Error("{}: the take is silent: \"{}\" delivered only zeros. {}", shown(options.take), format.name,
                    permissions_advice);
    }

    files.commit();

    const Sound take = open_sound(options.take);
    Recording recording{.sample_rate_hz = format.sample_rate_hz,
                        .duration_s = take.channels.front()->duration_s(),
                        .round_trip = find_round_trip(raw.played, take),
                        .warnings = raw.warnings};
    for (const float peak : raw.peaks) recording.peak_db.push_back(amplitude_to_db(peak));
    append(recording.warnings, format.warnings);
    append(recording.warnings, recording.round_trip.warnings);
    if (const auto latency = recording.round_trip.latency_samples) {
        const Warnings trouble = shift_take(options.take, take, *latency, raw.played->length(), origin_for(format));
        if (!has_warning(trouble, "not_shifted")) recording.duration_s = raw.played->duration_s();
        append(recording.warnings, trouble);
    }
    return recording;
}

Warnings level_warnings(const Recording& recording) {
    constexpr double noise_floor_db = -80;  // of an open input on a fair interface
    Warnings warnings;
    for (int channel = 0; channel < size_of(recording.peak_db); ++channel) {
        const std::string_view source = channel == pedal_channel ? "pedal" : "loopback";
        if (recording.peak_db[channel] >= amplitude_to_db(full_scale)) {
            warnings.push_back({"clipping", fmt::format("The {}'s input reached full scale, and is probably clipping. "
                                                        "Turn its gain down, or play a quieter probe.",
                                                        source)});
        } else if (recording.peak_db[channel] < noise_floor_db) {
            warnings.push_back({"silent_channel", fmt::format("The {}'s input is silent. Check its cables.", source)});
        }
    }
    return warnings;
}

}  // namespace tvm
