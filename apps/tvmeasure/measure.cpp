#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "device_flags.hpp"
#include "measure_knob.hpp"
#include "present.hpp"
#include "probe_flags.hpp"

namespace tvm::app {
namespace {

struct MeasureArguments {
    Path output;
    std::vector<double> knob;
    TakeSettings take;
};

void check_source(const TakeSettings& take) {
    if (take.device.name.empty() && !take.simulate) {
        throw Error(
            "there is nothing to measure. Give --device NAME (see `tvmeasure devices`), or try --simulate phaser.");
    }
    if (!take.simulate && (take.lfo_rate_hz || take.lfo_shape)) {
        throw Error("--lfo-rate and --lfo-shape set the pedal of --simulate. Set a real pedal by its knobs.");
    }
    if (!take.device.name.empty() && take.simulate)
        throw Error("--device and --simulate exclude each other. Give one.");
}

Exit measure(const MeasureArguments& arguments) {
    check_source(arguments.take);
    const auto& [folder, knob, take] = arguments;
    if (!take.simulate) static_cast<void>(pick_device(start_audio_system(), take.device.name, "--device"));
    if (knob.empty()) check_take(take, folder);
    const Exit exit = knob.empty() ? present(measure_take(take, folder)) : present(measure_knob(take, knob, folder));
    print_note(fmt::format("The report is in {}", shown(folder / "report.html")));
    return exit;
}

std::vector<Flag> own_flags(MeasureArguments& arguments) {
    TakeSettings& take = arguments.take;
    return {
        text_flag("-o,--output", "DIR", arguments.output, "The folder for the probe, the take and the report")
            .required(),
        device_flag(take.device),
        choice_flag<Effect>("--simulate", "PEDAL", take.simulate, "Measure a built-in pedal instead",
                            static_cast<std::size_t>(Effect::unknown)),
        number_flag("--lfo-rate", "HZ", take.lfo_rate_hz, "The rate of the simulated pedal", 0, 1000),
        choice_flag<Shape>("--lfo-shape", "SHAPE", take.lfo_shape, "The shape of its LFO",
                           static_cast<std::size_t>(Shape::custom)),
        number_flag("--duration", "S", take.duration_s,
                    "Length of the train (default: until four cycles are seen; 20 with --ramp-db)"),
        number_flag("--max-duration", "S", take.max_duration_s, "The limit to that default (default: 240)", 1, 3600),
        numbers_flag("--knob", "P,P,...", arguments.knob,
                     "Ask for each of these positions of the speed knob in turn, and fit its law"),
        switch_flag("--no-check", take.skip_check, "Skip the check of cables and levels before the take"),
    };
}

}  // namespace

Command measure_command() {
    const auto arguments = std::make_shared<MeasureArguments>();
    Command command{.name = "measure",
                    .summary = "Play chirps through a pedal, record them and measure its LFO",
                    .examples =
                        "tvmeasure measure --simulate phaser -o out\n"
                        "tvmeasure measure --device Scarlett -o out\n"
                        "tvmeasure measure --device Scarlett --knob 0,25,50,75,100 -o out",
                    .flags = own_flags(*arguments),
                    .run = [arguments] { return measure(*arguments); },
                    .takes_config = true};
    command.add(recording_flags(arguments->take.device, arguments->take.force));
    command.add(probe_flags(arguments->take.probe));
    command.add(analysis_flags(arguments->take.analysis));
    command.add(report_flags(arguments->take.report));
    return command;
}

}  // namespace tvm::app
