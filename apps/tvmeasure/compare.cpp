#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "present.hpp"
#include "report/comparison_report.hpp"

namespace tvm::app {
namespace {

struct CompareArguments {
    Path reference;
    Path candidate;
    std::optional<Path> dry;
    std::optional<Path> output;
    std::optional<double> period_samples;
    ReportOptions report;
};

/// Fills in the file's rate, if it has one.
Status measure_rate(ComparedFile& file, const Sound& sound, const std::optional<Sound>& dry,
                    std::optional<double> period_samples) {
    try {
        const auto measurement =
            analyze(sound, dry, {.take = {.wet_channel = file.channel, .period_samples = period_samples}});
        if (!measurement.lfos.empty()) {
            file.lfo_rate_hz = measurement.lfos.front().rate_hz;
            file.lfo_rate_std_error_hz = measurement.lfos.front().rate_std_error_hz;
        }
        return measurement.status;
    } catch (const Error&) {
        return Status::error;  // the metrics hold without a rate
    }
}

Exit run(const CompareArguments& arguments) {
    const auto reference = open_sound(arguments.reference);
    const auto candidate = open_sound(arguments.candidate);
    const auto dry = arguments.dry ? std::optional(open_sound(*arguments.dry)) : std::nullopt;
    auto comparison = compare(reference, candidate, dry, arguments.period_samples);
    if (comparison.chirps) {
        if (measure_rate(comparison.reference, reference, dry, arguments.period_samples) == Status::no_modulation) {
            comparison.warnings.push_back({"no_modulation",
                                           "the reference has no modulation, which the modulation metric is relative "
                                           "to. Name the pedal's recording first, and the model's second."});
        }
        measure_rate(comparison.candidate, candidate, dry, arguments.period_samples);
    }
    if (arguments.output) {
        auto report = arguments.report;
        report.inputs = {arguments.reference, arguments.candidate};
        if (arguments.dry) report.inputs.push_back(*arguments.dry);
        write_report(comparison, *arguments.output, report);
    }
    print_warnings(comparison.warnings);
    print_result(global_flags.json ? comparison_json_text(comparison) : answer_text(answer_of(comparison)));
    return Exit::done;
}

}  // namespace

Command compare_command() {
    const auto arguments = std::make_shared<CompareArguments>();
    Command command{
        .name = "compare",
        .summary = "Score a model's output against the pedal's: modulation metric, ESR and MR-STFT",
        .examples =
            "tvmeasure compare pedal.wav model.wav\n"
            "tvmeasure compare pedal.wav model.wav --dry probe.wav -o comparison",
        .flags = {text_flag("reference", "FILE", arguments->reference, "The pedal's output").required(),
                  text_flag("candidate", "FILE", arguments->candidate, "The model's output").required(),
                  text_flag("--dry", "FILE", arguments->dry, "The probe that both were given, for each chirp's level"),
                  period_flag(arguments->period_samples),
                  text_flag("-o,--output", "DIR", arguments->output, "Write the report and the figure to this folder")},
        .run = [arguments] { return run(*arguments); }};
    command.add(report_flags(arguments->report));
    return command;
}

}  // namespace tvm::app
