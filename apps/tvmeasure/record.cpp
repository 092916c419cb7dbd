#include <memory>

#include "capture/playable.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "device/portaudio.hpp"
#include "device_flags.hpp"
#include "io/json.hpp"
#include "take_display.hpp"

namespace tvm::app {
namespace {

struct RecordArguments {
    Path probe;
    DeviceOptions device;
    RecordingOptions recording;
};

void print_recording(const Recording& recording, const Path& take, const std::string& device) {
    const RoundTrip& round_trip = recording.round_trip;
    const std::string source = round_trip.is_from_loopback ? "loopback" : "pedal";
    print_warnings(recording.warnings);
    if (global_flags.json) {
        Json peaks = Json::array();
        for (const double peak_db : recording.peak_db) peaks.push_back(peak_db > silent_db ? Json(peak_db) : Json());
        print_result(to_text({{"schema", 1},
                              {"file", shown(take)},
                              {"device", device},
                              {"sample_rate_hz", recording.sample_rate_hz},
                              {"duration_s", recording.duration_s},
                              {"latency_samples", or_null(round_trip.latency_samples)},
                              {"latency_source", round_trip.latency_samples ? Json(source) : Json()},
                              {"peak_db", peaks},
                              {"warnings", warnings_json(recording.warnings)}}));
        return;
    }
    std::string latency = "unknown";
    if (const auto samples = round_trip.latency_samples) {
        latency = fmt::format("{:.{}f} samples ({:.1f} ms), from the {}", *samples, round_trip.is_from_loopback ? 2 : 0,
                              1000 * *samples / recording.sample_rate_hz, source);
    }
    print_result(fmt::format("{}: {:.1f} s at {} Hz from {}\n  Latency  {}\n  Peaks    {}\n", shown(take),
                             recording.duration_s, recording.sample_rate_hz, device, latency,
                             peaks_text(recording.peak_db)));
}

Exit record(const RecordArguments& arguments) {
    RecordingOptions options = arguments.recording;
    options.inputs = {arguments.probe};
    Playable probe = choose_playable(open_sound(arguments.probe));
    check_destination(options);

    start_audio_system();
    auto stream = open_device(arguments.device, probe.signal->sample_rate_hz());
    const std::string device = stream->format().name;
    probe.convert_to(stream->format().sample_rate_hz);
    Recording recording = [&] {
        TakeDisplay display;
        options.watch = [&](const TakeInProgress& take) { display.show(take); };
        return record_take(std::move(stream), probe.signal, options);
    }();
    append(recording.warnings, probe.warnings);
    append(recording.warnings, level_warnings(recording));
    print_recording(recording, options.take, device);
    return recording.round_trip.latency_samples ? Exit::done : Exit::no_result;
}

}  // namespace

Command record_command() {
    const auto arguments = std::make_shared<RecordArguments>();
    Command command{.name = "record",
                    .summary = "Play a sound file through a pedal, and record what comes back",
                    .examples =
                        "tvmeasure record probe.wav -o take.wav --device Scarlett\n"
                        "tvmeasure record guitar.wav -o take.wav --device Scarlett --send 3 --loopback-send 4",
                    .flags = {text_flag("probe", "FILE", arguments->probe, "The sound file to play").required(),
                              text_flag("-o,--output", "FILE", arguments->recording.take,
                                        "The take to write: the pedal, then the loopback")
                                  .required(),
                              device_flag(arguments->device).required()},
                    .run = [arguments] { return record(*arguments); }};
    command.add(recording_flags(arguments->device, arguments->recording.force));
    return command;
}

}  // namespace tvm::app
