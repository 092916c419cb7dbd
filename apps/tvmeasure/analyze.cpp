#include <memory>

#include "batch_flags.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "present.hpp"
#include "report/batch.hpp"

namespace tvm::app {
namespace {

struct AnalyzeArguments {
    Batch batch;
    std::optional<BatchPart> part;
    std::optional<Path> dry;
    AnalysisOptions analysis;
};

void check(const AnalyzeArguments& arguments) {
    const auto& batch = arguments.batch;
    const auto& take = arguments.analysis.take;
    if (take.from_s && take.to_s && *take.from_s >= *take.to_s) {
        throw Error("--from-s is {:g}, but must be before --to-s, which is {:g}.", *take.from_s, *take.to_s);
    }
    if (arguments.analysis.export_response && !batch.folder) {
        throw Error("--export-response writes files. Name their folder with -o.");
    }
    if (arguments.part && !batch.folder) throw Error("--resume and --part keep results in a folder. Name it with -o.");
    if (batch.knob_positions.empty()) return;
    if (batch.knob_positions.size() != batch.takes.size()) {
        throw Error("--knob: the number of positions ({}) is not that of the takes ({}). Give one for each, in order.",
                    batch.knob_positions.size(), batch.takes.size());
    }
    if (different_positions(batch.knob_positions) < 2) {
        throw Error("--knob: a law needs takes at two or more different positions, as in 0,50,100.");
    }
}

Exit run_one(const Batch& batch, const Measure& measure) {
    const auto& take = batch.takes.front();
    const bool is_stored = is_stored_result(take);
    const auto measurement = is_stored ? read_result(take) : measure(take);
    if (batch.folder) {
        commit_report(*batch.folder, batch.report, [&](ReportFolder& folder) {
            is_stored ? stage_bare_report(measurement, folder) : stage_report(measurement, folder, batch.report);
        });
    }
    return present(measurement);
}

Exit run(const AnalyzeArguments& arguments) {
    check(arguments);
    auto batch = arguments.batch;
    batch.report.inputs = batch.takes;
    if (arguments.dry) batch.report.inputs.push_back(*arguments.dry);
    batch.report.settings = settings_of(arguments.analysis);
    batch.recipe = recipe_of(batch.report, arguments.dry, arguments.analysis);

    const auto dry = arguments.dry ? std::optional(open_sound(*arguments.dry)) : std::nullopt;
    std::error_code missing;
    if (dry && batch.takes.size() == 1 && equivalent(batch.takes.front(), *arguments.dry, missing))
        print_note("The take and --dry are the same file.");
    auto options = arguments.analysis;
    options.is_for_a_report = batch.folder.has_value();
    const auto measure = [&](const Path& take) { return analyze(open_sound(take), dry, options); };
    if (arguments.part) return resume(batch, *arguments.part, measure);
    const Exit exit =
        batch.takes.size() == 1 ? run_one(batch, measure) : present(run_batch(batch, measure, progress_display()));
    if (batch.folder) print_note(fmt::format("The report is in {}", shown(*batch.folder / "report.html")));
    return exit;
}

}  // namespace

Command analyze_command() {
    const auto arguments = std::make_shared<AnalyzeArguments>();
    auto& batch = arguments->batch;
    Command command{
        .name = "analyze",
        .summary = "Measure the LFO in recordings of chirps or music",
        .examples =
            "tvmeasure analyze take.wav -o report\n"
            "tvmeasure analyze wet.wav --dry guitar.wav\n"
            "tvmeasure analyze slow.wav middle.wav fast.wav --knob 0,50,100 -o law\n"
            "srun -K0 -n 20 tvmeasure analyze takes/*.wav -o out --part slurm",
        .flags = {paths_flag("takes", batch.takes, "Recordings, or the result.json of earlier runs").required(),
                  text_flag("--dry", "FILE", arguments->dry, "What went into the pedal: the probe, or the music"),
                  text_flag("-o,--output", "DIR", batch.folder, "Write the report, figures and tables to this folder"),
                  numbers_flag("--knob", "P,P,...", batch.knob_positions,
                               "Each take's knob position, to fit the law from position to rate")},
        .run = [arguments] { return run(*arguments); }};
    command.add(resume_flags(arguments->part));
    command.add(report_flags(batch.report));
    command.add(take_flags(arguments->analysis.take));
    command.add(analysis_flags(arguments->analysis));
    return command;
}

}  // namespace tvm::app
