#include "measure_take.hpp"

#include "capture/simulated_stream.hpp"
#include "capture/take_length.hpp"
#include "capture/wiring_check.hpp"
#include "console.hpp"
#include "core/text.hpp"
#include "device/portaudio.hpp"
#include "io/sound_writer.hpp"
#include "model_io/model_file.hpp"
#include "parser.hpp"
#include "present.hpp"
#include "take_display.hpp"

namespace tvm::app {
namespace {

constexpr double simulated_phase_deg = 60;  // a real LFO does not wait for the probe either

/// A ramp is spread over the whole train, whose length must then be known in advance. Steps wait for no LFO.
bool suits_length(const TakeSettings& settings) {
    return !settings.duration_s && settings.probe.ramp_db == 0 && settings.probe.kind != ChirpKind::steps;
}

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
        return std::make_shared<SimulatedStream>(simulated_pedal(settings), probe.sample_rate_hz,
                                                 settings.device.wiring.has_loopback);
    }
    auto stream = open_device(settings.device, probe.sample_rate_hz);
    const int rate_hz = stream->format().sample_rate_hz;
    if (rate_hz != probe.sample_rate_hz) {
        print_note(fmt::format("The hardware does not run at {} Hz, so the probe is made at its {} Hz.",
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
        ProbeOptions chirps = probe;
        if (probe.kind == ChirpKind::steps) chirps.kind = ChirpKind::allpass;
        const auto check = check_wiring(*stream, settings.device.wiring, chirps);
        if (!settings.simulate) print_note(fmt::format("The cables are right: {}.", peaks_text(check.peak_db)));
        return check.warnings;
    } catch (const Error& error) {
        throw Error("{} No take was recorded; --no-check goes ahead anyway.", error.what());
    }
}

void note_limit(double duration_s) {
    print_note(fmt::format("The take ran to its limit of {:g} s. --max-duration raises it.", duration_s));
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
    if (length && !length->is_settled()) note_limit(probe.duration_s);
    return recording;
}

void announce(const Model& pedal) {
    if (pedal.lfos.empty())
        return print_note(fmt::format("Simulating a {} that the level drives.", name_of(pedal.effect)));
    const Lfo& lfo = pedal.lfos.front();
    print_note(fmt::format("Simulating a {} whose LFO is a {} at {:g} Hz.", name_of(pedal.effect), name_of(lfo.shape),
                           lfo.rate_hz));
}

/// A take that has been saved with its probe, and analysed.
struct SavedTake {
    Measurement measurement;
    Facts source;  // for the report
    std::optional<double> latency_samples;
    std::shared_ptr<const Path> scratch;  // holds the samples that the measurement's evidence may still read
};

SavedTake take_from_stream(const TakeSettings& settings, const Path& folder) {
    if (settings.simulate) announce(simulated_pedal(settings));
    ProbeOptions probe = longest_probe(settings);
    Warnings warnings = check_before_take(settings, probe);
    const Recording recording = record(settings, probe, destination(settings, folder));
    append(warnings, recording.warnings);

    show_status("Analysing");
    Measurement measurement =
        analyze(open_sound(folder / "take.wav"), open_sound(folder / "probe.wav"), settings.analysis);
    append(measurement.warnings, warnings);
    return {std::move(measurement),
            {settings.simulate ? Fact{"--simulate", *settings.simulate} : Fact{"--device", settings.device.name}},
            recording.round_trip.latency_samples};
}

/// The take's last channel is the probe, as a loopback cable would bring it back.
SavedTake take_from_processor(const TakeSettings& settings, const host::Processor& processor, const Path& folder) {
    const Path take_file = folder / "take.wav";
    const Path probe_file = folder / "probe.wav";
    ProbeOptions probe = longest_probe(settings);
    const double longest_s = probe.duration_s;
    if (suits_length(settings)) probe.duration_s = std::min(first_train_s, longest_s);
    for (;;) {
        show_status(fmt::format("Sending {:g} s through {}", probe.duration_s, processor.name));
        const host::Processed run = host::process(processor, make_probe(probe), settings.process);
        Sound take{shown(take_file), run.outputs};
        take.channels.push_back(run.probe);
        show_status("Analysing");
        Measurement seen = analyze(take, Sound{shown(probe_file), {run.probe}}, settings.analysis);
        const auto longer_s = suits_length(settings) ? longer_train_s(seen, probe.duration_s) : std::nullopt;
        if (longer_s && probe.duration_s < longest_s) {
            probe.duration_s = std::min(*longer_s, longest_s);
            continue;
        }
        if (longer_s) note_limit(longest_s);

        StagedFiles files(config_files());
        write_sound(files, take_file, take.channels, {Origin::simulated});
        write_sound(files, probe_file, {run.probe}, {Origin::simulated});
        files.commit();
        std::erase_if(seen.warnings, [](const Warning& warning) {  // there are no cables to mend
            return warning.code == "no_loopback" || warning.code == "channels_swapped";
        });
        Facts source{settings.processor_flag};
        for (const auto& [symbol, text] : settings.process.controls)
            source.push_back({"--set", printable(fmt::format("{}={}", symbol, text))});
        if (run.extra_samples != 0) {
            print_note(fmt::format("{} returned {} samples too {}, so the take's end was {}.", processor.name,
                                   std::abs(run.extra_samples), run.extra_samples > 0 ? "many" : "few",
                                   run.extra_samples > 0 ? "cut" : "padded"));
        }
        return {std::move(seen), source, run.latency_samples, run.folder};
    }
}

Facts settings_shown(const TakeSettings& settings, const SavedTake& take) {
    const ProbeOptions& probe = settings.probe;
    Facts facts = take.source;
    facts.push_back({"--kind", std::string(name_of(probe.kind))});
    facts.push_back({"--level-db", fmt::format("{:g}", probe.level_db)});
    if (probe.kind != ChirpKind::steps) facts.push_back({"--period-ms", fmt::format("{:g}", probe.period_ms)});
    if (take.latency_samples) {
        facts.push_back({"Latency taken out of the take", fmt::format("{:.0f} samples", *take.latency_samples)});
    }
    std::ranges::copy(settings_of(settings.analysis), std::back_inserter(facts));
    return facts;
}

}  // namespace

Model simulated_pedal(const TakeSettings& settings) {
    Model pedal = load_model(settings.simulate.value_or(""), settings.lfo_shape);
    if (pedal.lfos.empty()) return pedal;
    Lfo& lfo = pedal.lfos.front();
    lfo.rate_hz = settings.lfo_rate_hz.value_or(lfo.rate_hz);
    lfo.phase_deg = simulated_phase_deg;
    return pedal;
}

void check_take(const TakeSettings& settings, const Path& folder) {
    static_cast<void>(make_probe(longest_probe(settings)));
    if (settings.processor) static_cast<void>(settings.processor->words(settings.process.controls, {}));
    check_destination(destination(settings, folder));
}

Measurement measure_take(const TakeSettings& settings, const Path& folder) {
    SavedTake take = settings.processor ? take_from_processor(settings, *settings.processor, folder)
                                        : take_from_stream(settings, folder);
    ReportOptions report = settings.report;
    report.inputs = config_files();
    report.settings = settings_shown(settings, take);
    write_report(take.measurement, folder, report);
    take.measurement.evidence.impulse_responses = nullptr;  // they cannot be read without the scratch folder
    return std::move(take.measurement);
}

}  // namespace tvm::app
