#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "parser.hpp"
#include "probe_flags.hpp"

namespace tvm::app {
namespace {

struct GenerateArguments {
    Path output;
    ProbeOptions probe;
};

Exit generate(const GenerateArguments& arguments) {
    const auto& options = arguments.probe;
    const auto probe = make_probe(options);
    StagedFiles files(config_files());
    write_sound(files, arguments.output, {probe});
    files.commit();

    const bool has_chirps = options.kind != ChirpKind::steps;
    if (global_flags.json) {
        print_result(to_text({{"schema", 1},
                              {"file", shown(arguments.output)},
                              {"kind", name_of(options.kind)},
                              {"sample_rate_hz", options.sample_rate_hz},
                              {"period_samples", has_chirps ? Json(options.period_samples()) : Json()},
                              {"chirps", has_chirps ? Json(options.chirps()) : Json()},
                              {"duration_s", probe->duration_s()}}));
    } else {
        const auto content = has_chirps ? fmt::format("{} {} chirps, {} samples apart", options.chirps(),
                                                      name_of(options.kind), options.period_samples())
                                        : "steps and bursts of noise";
        print_result(fmt::format("{}: {}, {:g} s at {} Hz\n", shown(arguments.output), content, probe->duration_s(),
                                 options.sample_rate_hz));
    }
    return Exit::done;
}

}  // namespace

Command generate_command() {
    const auto arguments = std::make_shared<GenerateArguments>();
    Command command{
        .name = "generate",
        .summary = "Write a chirp train to play through a pedal or a plugin",
        .examples =
            "tvmeasure generate -o probe.wav\n"
            "tvmeasure generate -o probe.wav --kind logsine --period-ms 60 --duration 40\n"
            "tvmeasure generate -o steps.wav --kind steps",
        .flags = {text_flag("-o,--output", "FILE", arguments->output, "The sound file to write").required(),
                  number_flag("--duration", "S", arguments->probe.duration_s, "Length of the train (default: 20)"),
                  kind_flag(arguments->probe.kind)},
        .run = [arguments] { return generate(*arguments); },
        .takes_config = true};
    command.add(probe_flags(arguments->probe));
    return command;
}

}  // namespace tvm::app
