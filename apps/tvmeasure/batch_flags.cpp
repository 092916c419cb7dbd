#include "batch_flags.hpp"

#include <cstdlib>

#include "console.hpp"
#include "core/text.hpp"
#include "present.hpp"
#include "report/receipt.hpp"

namespace tvm::app {
namespace {

constexpr int most_parts = 1'000'000;

std::optional<int> slurm_number(const char* name) {
    const char* const value = std::getenv(name);
    return value == nullptr ? std::nullopt : std::optional(integer_within(value, name, 0, most_parts));
}

/// Each task of srun is a part, and each job of an array.
BatchPart slurm_part() {
    const auto tasks = slurm_number("SLURM_STEP_NUM_TASKS");
    const auto jobs = slurm_number("SLURM_ARRAY_TASK_COUNT");
    if (!tasks && !jobs) throw Error("--part slurm: this is no task of Slurm's. Start it with srun or sbatch --array.");
    const int first = slurm_number("SLURM_ARRAY_TASK_MIN").value_or(0);
    const int last = slurm_number("SLURM_ARRAY_TASK_MAX").value_or(0);
    const int job = slurm_number("SLURM_ARRAY_TASK_ID").value_or(0) - first;
    const int task = tasks ? slurm_number("SLURM_PROCID").value_or(0) : 0;
    const auto count = std::int64_t{jobs.value_or(1)} * tasks.value_or(1);
    if (last - first + 1 != jobs.value_or(1) || job < 0 || job > last - first || task >= tasks.value_or(1) ||
        count > most_parts) {
        throw Error("--part slurm: the tasks are not numbered in one row. Use a range such as --array=1-20.");
    }
    return {job * tasks.value_or(1) + task, static_cast<int>(count)};
}

BatchPart parse_part(const std::string& text) {
    if (lower_case(text) == "slurm") return slurm_part();
    const auto slash = text.find('/');
    if (slash == std::string::npos) {
        throw Error("--part: \"{}\" is not a part. Write 3/20 for the third of 20, or slurm.",
                    printable(text.substr(0, 40)));
    }
    const int count = integer_within(text.substr(slash + 1), "--part", 1, most_parts);
    return {integer_within(text.substr(0, slash), "--part", 1, count) - 1, count};
}

}  // namespace

std::vector<Flag> resume_flags(std::optional<BatchPart>& part) {
    return {{"--resume", "", "Save each take's report at once, and measure only those that are missing under -o",
             [&part](const std::string& /*text*/) { part = part.value_or(BatchPart{}); }},
            {"--part", "K/N", "As --resume, for every Nth take from the Kth on; `slurm` takes both from the task",
             [&part](const std::string& text) { part = parse_part(text); }}};
}

std::string recipe_of(const ReportOptions& report, const std::optional<Path>& dry, const AnalysisOptions& analysis) {
    auto recipe = fmt::format("--plot-format {}\n", name_of(report.plot_format));
    if (dry) recipe += "--dry " + fingerprint_of(*dry);
    if (analysis.export_response) recipe += "--export-response\n";
    for (const auto& [flag, value] : report.settings) recipe += fmt::format("{} {}\n", flag, value);
    return recipe;
}

Exit resume(const Batch& batch, const BatchPart& part, const Measure& measure) {
    const auto [summary, kept, missing] = resume_batch(batch, part, measure, progress_display());
    const Exit exit = present(summary);
    const auto state = missing == 0
                           ? fmt::format("The report is in {}", shown(batch.folder.value_or("") / "report.html"))
                           : fmt::format("The summary waits for {} more from other parts.", missing);
    print_note(fmt::format("Part {} of {}: {} analysed, {} done before. {}", part.index + 1, part.count,
                           size_of(summary.takes) - kept, kept, state));
    return exit;
}

}  // namespace tvm::app
