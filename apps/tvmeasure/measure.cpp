#include <algorithm>
#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "device/route.hpp"
#include "device_flags.hpp"
#include "measure_knob.hpp"
#include "measure_processor.hpp"
#include "measure_steps.hpp"
#include "model/builtin_dynamics.hpp"
#include "present.hpp"
#include "probe_flags.hpp"

namespace tvm::app {
namespace {

struct MeasureArguments {
    Path output;
    SweptKnob knob;
    ProcessorArguments processor;
    std::optional<ChirpKind> kind;
    bool has_level = false;
    TakeSettings take;
};

void check_source(const MeasureArguments& arguments) {
    const TakeSettings& take = arguments.take;
    std::vector<std::string_view> sources;
    if (!take.device.name.empty()) sources.emplace_back("--device");
    if (take.simulate) sources.emplace_back("--simulate");
    if (arguments.processor.plugin) sources.emplace_back("--plugin");
    if (arguments.processor.command) sources.emplace_back("--command");
    if (sources.empty()) {
        throw Error(
            "there is nothing to measure. Give --device NAME (see `tvmeasure devices`), --plugin NAME (see `tvmeasure "
            "plugins`) or --command LINE, or try --simulate phaser.");
    }
    if (sources.size() > 1) throw Error("{} and {} exclude each other. Give one.", sources[0], sources[1]);
    const bool is_software = arguments.processor.plugin || arguments.processor.command;
    if (!take.simulate && (take.lfo_rate_hz || take.lfo_shape)) {
        throw Error("--lfo-rate and --lfo-shape set the pedal of --simulate. Set {}.",
                    is_software ? "a control with --set" : "a real pedal by its knobs");
    }
    if (is_software && !arguments.knob.positions.empty())
        throw Error("--knob asks you to turn a pedal's knob. With {}, give --sweep SYMBOL=A,B,C.", sources[0]);
    if (!is_software && (arguments.processor.sweep || !take.process.controls.empty() || take.process.timeout_s))
        throw Error("--set, --sweep and --timeout are for --plugin and --command. Leave them out with {}.", sources[0]);
}

/// A pedal that is known to follow the level gets the steps.
TakeSettings with_probe(TakeSettings take, const MeasureArguments& arguments) {
    const bool has_no_lfo = take.simulate && simulated_pedal(take).lfos.empty();
    const bool wants_steps = has_no_lfo || take.analysis.effect == Effect::compressor ||
                             (take.processor && take.processor->is_compressor && !take.analysis.effect);
    take.probe.kind = arguments.kind.value_or(wants_steps ? ChirpKind::steps : take.probe.kind);
    if (has_no_lfo && (take.lfo_rate_hz || take.lfo_shape)) {
        throw Error("--simulate {} has no LFO. Leave out --lfo-rate and --lfo-shape.", *take.simulate);
    }
    const bool has_steps = take.probe.kind == ChirpKind::steps;
    if ((has_no_lfo || has_steps) && !arguments.knob.positions.empty()) {
        throw Error(
            "--knob fits the law of an LFO's rate, which needs chirps and an LFO. Measure each position alone.");
    }
    if (has_steps) take.analysis.take.probe = ProbeKind::music;
    // A plugin has no converter to clip, and no input gain with which to reach its threshold.
    if (has_steps && arguments.processor.plugin && !arguments.has_level) take.probe.level_db = 0;
    return take;
}

Exit measure_with(const TakeSettings& take, const SweptKnob& knob, const Path& folder) {
    if (!knob.positions.empty()) return measure_knob(take, knob, folder);
    check_take(take, folder);
    Measurement measurement = measure_take(take, folder);
    const auto fit = fit_steps(take, measurement, folder);
    return fit ? present_steps(measurement, *fit, folder) : present(measurement);
}

Exit measure(const MeasureArguments& arguments) {
    check_source(arguments);
    const SweptKnob knob = arguments.processor.sweep.value_or(arguments.knob);
    const TakeSettings take = with_probe(with_processor(arguments.take, arguments.processor), arguments);
    const Path& folder = arguments.output;
    if (!take.device.name.empty()) static_cast<void>(pick_route(start_audio_system(), take.device));
    const Exit exit = measure_with(take, knob, folder);
    print_note(fmt::format("The report is in {}", shown(folder / "report.html")));
    return exit;
}

Flag simulate_flag(std::optional<std::string>& pedal) {
    std::vector<std::string> names(names_of<Effect>.begin(),
                                   names_of<Effect>.begin() + static_cast<int>(Effect::unknown));
    names.emplace_back(touch_wah_name);
    return one_of_flag("--simulate", "PEDAL", names, "Measure a built-in pedal instead",
                       [&pedal, names](int index) { pedal = names[index]; });
}

std::vector<Flag> own_flags(MeasureArguments& arguments) {
    TakeSettings& take = arguments.take;
    return {
        text_flag("-o,--output", "DIR", arguments.output, "The folder for the probe, the take and the report")
            .required(),
        device_flag(take.device),
        simulate_flag(take.simulate),
        number_flag("--lfo-rate", "HZ", take.lfo_rate_hz, "The rate of the simulated pedal", 0, 1000),
        choice_flag<Shape>("--lfo-shape", "SHAPE", take.lfo_shape, "The shape of its LFO",
                           static_cast<std::size_t>(Shape::custom)),
        number_flag("--duration", "S", take.duration_s,
                    "Length of the train (default: until four cycles are seen; 20 with --ramp-db or steps)"),
        number_flag("--max-duration", "S", take.max_duration_s, "The limit to that default (default: 240)", 1, 3600),
        numbers_flag("--knob", "P,P,...", arguments.knob.positions,
                     "Ask for each of these positions of the speed knob in turn, and fit its law"),
        switch_flag("--no-check", take.skip_check, "Skip the check of cables and levels before the take"),
    };
}

/// They also note whether the level was given.
std::vector<Flag> watched_probe_flags(MeasureArguments& arguments) {
    auto flags = probe_flags(arguments.take.probe);
    Flag& level = *std::ranges::find(flags, "--level-db", &Flag::names);
    level.help = "Peak level re full scale (default: -12; 0 for steps through a plugin)";
    level.set = [&arguments, set = level.set](const std::string& text) {
        set(text);
        arguments.has_level = true;
    };
    return flags;
}

}  // namespace

Command measure_command() {
    const auto arguments = std::make_shared<MeasureArguments>();
    Command command{.name = "measure",
                    .summary = "Play chirps through a pedal, a plugin or a program, and measure its LFO",
                    .examples =
                        "tvmeasure measure --simulate phaser -o out\n"
                        "tvmeasure measure --device Scarlett -o out\n"
                        "tvmeasure measure --device Scarlett --kind steps -o out\n"
                        "tvmeasure measure --device Scarlett --knob 0,25,50,75,100 -o out\n"
                        "tvmeasure measure --plugin 'Calf Phaser' --sweep mod_rate=0.5,1,2 -o out\n"
                        "tvmeasure measure --command 'sox {in} {out} tremolo 5' -o out",
                    .flags = own_flags(*arguments),
                    .run = [arguments] { return measure(*arguments); },
                    .takes_config = true};
    command.add(processor_flags(arguments->processor, arguments->take.process));
    command.add(recording_flags(arguments->take.device, arguments->take.force));
    command.add({kind_flag(arguments->kind)});
    command.add(watched_probe_flags(*arguments));
    command.add(analysis_flags(arguments->take.analysis));
    command.add(report_flags(arguments->take.report));
    return command;
}

}  // namespace tvm::app
