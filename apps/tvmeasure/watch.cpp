#include <sys/ioctl.h>
#include <unistd.h>

#include <chrono>
#include <memory>
#include <thread>

#include "capture/simulated_stream.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "core/limits.hpp"
#include "device/portaudio.hpp"
#include "device_flags.hpp"
#include "io/json.hpp"
#include "model/builtin.hpp"
#include "probe_flags.hpp"
#include "watch/live_line.hpp"

namespace tvm::app {
namespace {

constexpr double longest_watch_s = limits::max_duration_s - 2;

struct WatchArguments {
    DeviceOptions device;
    std::optional<Effect> simulate;
    std::optional<double> lfo_rate_hz;
    std::optional<Shape> lfo_shape;
    std::optional<double> duration_s;
    ProbeOptions probe;
};

/// On a terminal, one line that each reading replaces. It sets no mode, so there is none to restore. Elsewhere, a line
/// each second, or each reading as JSON.
class WatchDisplay {
public:
    WatchDisplay() = default;
    WatchDisplay(const WatchDisplay&) = delete;
    WatchDisplay& operator=(const WatchDisplay&) = delete;
    ~WatchDisplay() {
        if (line_is_open_) std::ignore = write(STDOUT_FILENO, "\n", 1);
    }

    void show(const LiveReading& reading) {
        // A warning is spelled out when it begins to hold.
        for (const auto& warning : reading.warnings) {
            if (has_warning(shown_.warnings, warning.code)) continue;
            if (std::exchange(line_is_open_, false)) print_result("\r\x1b[K");
            print_warnings({warning});
        }
        if (global_flags.json) {
            print_result(live_json_line(reading) + '\n');
        } else if (const auto columns = terminal_columns()) {
            print_result(fmt::format("\r{}\x1b[K", live_line(reading, *columns - 1)));
            line_is_open_ = true;
        } else if (std::floor(reading.time_s) > std::floor(shown_.time_s)) {
            print_result(live_line(reading, std::numeric_limits<int>::max()) + '\n');
        }
        shown_ = reading;
    }

private:
    /// Empty unless stdout is a terminal that can rewrite a line.
    static std::optional<int> terminal_columns() {
        constexpr int usual = 80;
        const char* const kind = std::getenv("TERM");
        winsize size{};
        if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || (kind != nullptr && std::string_view(kind) == "dumb"))
            return std::nullopt;
        return size.ws_col > 0 ? size.ws_col : usual;
    }

    LiveReading shown_;
    bool line_is_open_ = false;
};

std::shared_ptr<Stream> stream_to_watch(const WatchArguments& arguments) {
    const auto& device = arguments.device;
    if (device.name.empty() == !arguments.simulate)
        throw Error("give either --device NAME (see `tvmeasure devices`) or, to try it out, --simulate phaser.");
    std::ignore = make_probe(arguments.probe);
    if (!arguments.simulate) {
        if (arguments.lfo_rate_hz || arguments.lfo_shape)
            throw Error("--lfo-rate and --lfo-shape are for --simulate. Set a real pedal by its knobs.");
        start_audio_system();
        return open_device(device, arguments.probe.sample_rate_hz);
    }
    Model pedal = builtin_pedal(*arguments.simulate, arguments.lfo_shape);
    pedal.lfos[0].rate_hz = arguments.lfo_rate_hz.value_or(pedal.lfos[0].rate_hz);
    return std::make_shared<SimulatedStream>(pedal, arguments.probe.sample_rate_hz, device.wiring.has_loopback);
}

Exit show_readings(const WatchArguments& arguments) {
    const auto stream = stream_to_watch(arguments);
    ProbeOptions probe = arguments.probe;
    probe.sample_rate_hz = stream->format().sample_rate_hz;
    probe.duration_s = arguments.duration_s.value_or(longest_watch_s);
    print_warnings(stream->format().warnings);
    print_note(fmt::format("Watching {}. Ctrl-C ends it.", stream->format().name));

    // A simulation without an end is there to be looked at.
    const bool needs_a_pace = arguments.simulate && !arguments.duration_s;
    const auto start = std::chrono::steady_clock::now();
    bool saw_a_rate = false;
    WatchDisplay display;
    watch_pedal(*stream, probe, [&](const LiveReading& reading) {
        if (needs_a_pace) std::this_thread::sleep_until(start + std::chrono::duration<double>(reading.time_s));
        throw_if_interrupted();
        display.show(reading);
        saw_a_rate |= reading.rate_hz.has_value();
    });
    return saw_a_rate ? Exit::done : Exit::no_result;
}

/// With --json, a failure is one more line.
Exit watch(const WatchArguments& arguments) {
    try {
        return show_readings(arguments);
    } catch (const Error& error) {
        if (!global_flags.json) throw;
        print_note(fmt::format("error: {}", error.what()));
        const Json failure{{"schema", 1}, {"status", "error"}, {"error", error.what()}};
        print_result(failure.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n');
        return Exit::error;
    }
}

}  // namespace

Command watch_command() {
    const auto arguments = std::make_shared<WatchArguments>();
    Command command{
        .name = "watch",
        .summary = "Show a pedal's rate, sweep and level live, while you turn its knobs",
        .examples =
            "tvmeasure watch --simulate phaser\n"
            "tvmeasure watch --device Scarlett\n"
            "tvmeasure watch --device Scarlett --duration 600 --json > warm-up.jsonl",
        .flags = {device_flag(arguments->device),
                  choice_flag<Effect>("--simulate", "PEDAL", arguments->simulate, "Watch a built-in pedal instead",
                                      static_cast<std::size_t>(Effect::compressor)),
                  number_flag("--lfo-rate", "HZ", arguments->lfo_rate_hz, "The rate of the simulated pedal", 0, 1000),
                  choice_flag<Shape>("--lfo-shape", "SHAPE", arguments->lfo_shape, "The shape of its LFO",
                                     static_cast<std::size_t>(Shape::custom)),
                  number_flag("--duration", "S", arguments->duration_s,
                              "Stop after this long; a simulation then runs at full speed (default: until Ctrl-C)", 1,
                              longest_watch_s),
                  choice_flag<ChirpKind>("--kind", "KIND", arguments->probe.kind, "The chirp (default: allpass)",
                                         static_cast<std::size_t>(ChirpKind::steps))},
        .run = [arguments] { return watch(*arguments); },
        .takes_config = true};
    static bool nothing_to_force = false;
    command.add(recording_flags(arguments->device, nothing_to_force));
    command.add(probe_flags(arguments->probe));
    // Nothing is saved, and the train has neither a start nor an end.
    std::erase_if(command.flags, [](const Flag& flag) {
        return flag.names == "--force" || flag.names == "--lead-in" || flag.names == "--tail" ||
               flag.names == "--ramp-db";
    });
    return command;
}

}  // namespace tvm::app
