#include "measure_take.hpp"

#include "capture/simulated_stream.hpp"
#include "capture/take_length.hpp"
#include "capture/wiring_check.hpp"
#include "console.hpp"
#include "device/portaudio.hpp"
#include "model/builtin.hpp"
#include "parser.hpp"
#include "present.hpp"
#include "take_display.hpp"

namespace tvm::app {
namespace {

constexpr double simulated_phase_deg = 60;  // a real LFO does not wait for the probe either

/// A ramp is spread over the whole train, whose length must then be known in advance.
bool suits_length(const TakeSettings& settings) { return !settings.duration_s && settings.probe.ramp_db == 0; }

ProbeOptions longest_probe(const TakeSettings& settings) {
    ProbeOptions probe = settings.probe;
    probe.duration_s =
        suits_length(settings) ? settings.max_duration_s : settings.duration_s.value_or(probe.duration_s);
    return probe;
}

RecordingOptions destination(const TakeSettings& settings, const Path& folder) {
    return {
        .take = folder / "take.wav", .probe = folder / "probe.wav", .inputs = config_files(), .force = settings.force};
}

/// Sets the probe to the sample rate that the device really runs at.
std::shared_ptr<Stream> open_stream(const TakeSettings& settings, ProbeOptions& probe) {
    if (settings.simulate) {
        return std::make_shared<SimulatedStream>(simulated_pedal(*settings.simulate, settings), probe.sample_rate_hz,
                                                 settings.device.wiring.has_loopback);
    }
    auto stream = open_device(settings.device, probe.sample_rate_hz);
    const int rate_hz = stream->format().sample_rate_hz;
    if (rate_hz != probe.sample_rate_hz) {
        print_note(fmt::format("The device cannot run at {} Hz, so the probe is made at its {} Hz.",
                               probe.sample_rate_hz, rate_hz));
        probe.sample_rate_hz = rate_hz;
    }
    return stream;
}

Warnings check_before_take(const TakeSettings& settings, ProbeOptions& probe) {
    if (settings.skip_check) return {};
    const auto stream = open_stream(settings, probe);
    show_status("Checking the cables and levels");
    try {
        const auto check = check_wiring(*stream, settings.device.wiring, probe);
        if (!settings.simulate) print_note(fmt::format("The cables are right: {}.", peaks_text(check.peak_db)));
        return check.warnings;
    } catch (const Error& error) {
        throw Error("{} No take was recorded; --no-check goes ahead anyway.", error.what());
    }
}

Recording record(const TakeSettings& settings, ProbeOptions& probe, RecordingOptions options) {
    auto stream = open_stream(settings, probe);
    std::optional<TakeLength> length;
    if (suits_length(settings)) {
        length.emplace(probe, settings.analysis);
        options.playthrough.most_ahead_s = TakeLength::most_ahead_s;
        if (!settings.simulate) {
            print_note(fmt::format("Recording until {} cycles of the LFO are seen, for at most {:g} s.",
                                   TakeLength::wanted_cycles, settings.max_duration_s));
        }
    }
    TakeDisplay display;
    options.watch = [&](const TakeInProgress& take) {
        if (length) length->watch(take);
        display.show(take, !length || length->is_settled());
    };
    Recording recording = record_take(std::move(stream), make_probe(probe), options);
    if (length && !length->is_settled()) {
        print_note(fmt::format("The take ran to its limit of {:g} s. --max-duration raises it.", probe.duration_s));
    }
    return recording;
}

Facts settings_shown(const TakeSettings& settings, const ProbeOptions& probe, const Recording& recording) {
    Facts facts{settings.simulate ? Fact{"--simulate", std::string(name_of(*settings.simulate))}
                                  : Fact{"--device", settings.device.name},
                {"--kind", std::string(name_of(probe.kind))},
                {"--period-ms", fmt::format("{:g}", probe.period_ms)},
                {"--level-db", fmt::format("{:g}", probe.level_db)}};
    if (const auto latency = recording.round_trip.latency_samples) {
        facts.push_back({"Latency taken out of the take", fmt::format("{:.0f} samples", *latency)});
    }
    std::ranges::copy(settings_of(settings.analysis), std::back_inserter(facts));
    return facts;
}

}  // namespace

Model simulated_pedal(Effect effect, const TakeSettings& settings) {
    Model pedal = builtin_pedal(effect, settings.lfo_shape);
    Lfo& lfo = pedal.lfos.front();
    lfo.rate_hz = settings.lfo_rate_hz.value_or(lfo.rate_hz);
    lfo.phase_deg = simulated_phase_deg;
    return pedal;
}

void check_take(const TakeSettings& settings, const Path& folder) {
    static_cast<void>(make_probe(longest_probe(settings)));
    check_destination(destination(settings, folder));
}

Measurement measure_take(const TakeSettings& settings, const Path& folder) {
    if (settings.simulate) {
        const Lfo lfo = simulated_pedal(*settings.simulate, settings).lfos.front();
        print_note(fmt::format("Simulating a {} whose LFO is a {} at {:g} Hz.", name_of(*settings.simulate),
                               name_of(lfo.shape), lfo.rate_hz));
    }
    ProbeOptions probe = longest_probe(settings);
    Warnings warnings = check_before_take(settings, probe);
    const Recording recording = record(settings, probe, destination(settings, folder));
    append(warnings, recording.warnings);

    show_status("Analysing");
    Measurement measurement =
        analyze(open_sound(folder / "take.wav"), open_sound(folder / "probe.wav"), settings.analysis);
    append(measurement.warnings, warnings);
    ReportOptions report = settings.report;
    report.inputs = config_files();
    report.settings = settings_shown(settings, probe, recording);
    write_report(measurement, folder, report);
    return measurement;
}

}  // namespace tvm::app
