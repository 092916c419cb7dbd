#include "report/batch.hpp"

#include <deque>
#include <mutex>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "report/receipt.hpp"
#include "report/result_json.hpp"
#include "report/take_folders.hpp"

namespace tvm {
namespace {

Measurement result_or_error(const Path& take, const Measure& measure) {
    try {
        return is_stored_result(take) ? read_result(take) : measure(take);
    } catch (const Interrupted&) {
        throw;
    } catch (const std::bad_alloc&) {
        return {.file = shown(take),
                .status = Status::error,
                .reason = shown(take) + ": out of memory. Try fewer --threads."};
    } catch (const std::exception& failure) {
        return {.file = shown(take), .status = Status::error, .reason = printable(failure.what())};
    }
}

std::vector<SummaryRow> empty_rows(const Batch& batch) {
    std::vector<SummaryRow> rows(batch.takes.size());
    const auto names = batch.folder ? folder_names(batch.takes, *batch.folder) : std::vector<std::string>(rows.size());
    for (int i = 0; i < size_of(rows); ++i) {
        rows[i].folder = names[i];
        if (!batch.knob_positions.empty()) rows[i].knob_position = batch.knob_positions[i];
    }
    return rows;
}

/// The result that an earlier run left in `home`, if the same take and settings led to it.
std::optional<Measurement> earlier_result(const Batch& batch, const Path& take, const Path& home) {
    if (is_in_place(take, home.parent_path())) return result_or_error(take, {});
    if (!has_receipt(home, receipt_for(take, batch.recipe))) return std::nullopt;
    try {
        return read_result(home / "result.json");
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// Measures the take, and stages its report if it is to have one.
Measurement measure_into(std::optional<ReportFolder>& report, const Path& take, const Batch& batch,
                         const Measure& measure) {
    const auto receipt = receipt_for(take, batch.recipe);  // first, in case the take is still growing
    auto measurement = result_or_error(take, measure);
    if (report) {
        const bool is_bare = measurement.status == Status::error || is_stored_result(take);
        is_bare ? stage_bare_report(measurement, *report) : stage_report(measurement, *report, batch.report);
        report->write(receipt_name, receipt);
    }
    measurement.evidence = {};
    return measurement;
}

/// Counts finished takes, from any thread.
class Tally {
public:
    Tally(int count, const Progress& progress) : count_(count), progress_(progress) {}

    void add(const Path& take) {
        const std::scoped_lock lock(mutex_);
        ++done_;
        if (progress_) progress_(fmt::format("{} of {}: {}", done_, count_, shown(take)), as_double(done_) / count_);
    }

private:
    int count_;
    const Progress& progress_;
    std::mutex mutex_;
    int done_ = 0;
};

}  // namespace

bool is_stored_result(const Path& path) { return lower_case(path.extension().string()) == ".json"; }

Measurement read_result(const Path& path) {
    const auto json = parse_json(read_text(path), shown(path));
    const Field root(json, shown(path));
    if (root.find("takes")) {
        throw Error("{}: this sums up several takes. Name the result.json in each take's folder.", shown(path));
    }
    auto measurement = measurement_from(root);
    if (measurement.file.empty()) measurement.file = shown(path);
    return measurement;
}

Summary run_batch(const Batch& batch, const Measure& measure, const Progress& progress) {
    const int count = size_of(batch.takes);
    const Inputs inputs(batch.report.inputs);
    std::optional<ReportFolder> top;
    if (batch.folder) {
        top.emplace(*batch.folder, inputs);
        make_folder(*batch.folder);
    }
    auto rows = empty_rows(batch);
    std::deque<std::optional<ReportFolder>> reports(count);
    for (int i = 0; batch.folder && i < count; ++i) {
        if (!is_in_place(batch.takes[i], *batch.folder)) reports[i].emplace(*batch.folder / rows[i].folder, inputs);
    }
    Tally tally(count, progress);
    parallel_for(count, [&](int i) {
        rows[i].measurement = measure_into(reports[i], batch.takes[i], batch, measure);
        tally.add(batch.takes[i]);
    });

    auto summary = summarise(std::move(rows));
    if (!top) return summary;
    stage_summary(summary, *top, batch.report);
    for (auto& report : reports) {
        if (report) report->commit();
    }
    top->commit();
    return summary;
}

ResumedBatch resume_batch(const Batch& batch, const BatchPart& part, const Measure& measure, const Progress& progress) {
    const Path& folder = batch.folder.value();
    const Inputs inputs(batch.report.inputs);
    make_folder(folder);
    auto rows = empty_rows(batch);
    const auto recall = [&](int i) {
        const auto result = earlier_result(batch, batch.takes[i], folder / rows[i].folder);
        if (result) rows[i].measurement = *result;
        return result.has_value();
    };

    ResumedBatch resumed;
    std::vector<int> to_do;
    for (int i = part.index; i < size_of(rows); i += part.count) {
        const bool lacks_result = !recall(i) || rows[i].measurement.status == Status::error;
        if (lacks_result && !is_in_place(batch.takes[i], folder)) {
            to_do.push_back(i);
        } else {
            ++resumed.kept;
        }
    }
    Tally tally(size_of(to_do), progress);
    parallel_for(size_of(to_do), [&](int k) {
        const int i = to_do[k];
        const Path home = folder / rows[i].folder;
        remove_temporaries(home);
        std::optional<ReportFolder> report(std::in_place, home, inputs);
        rows[i].measurement = measure_into(report, batch.takes[i], batch, measure);
        void_receipt(home);
        report->commit();
        tally.add(batch.takes[i]);
    });

    std::vector<SummaryRow> own_rows;
    for (int i = 0; i < size_of(rows); ++i) {
        if (i % part.count == part.index) {
            own_rows.push_back({rows[i].measurement, rows[i].folder});
        } else if (!recall(i)) {
            ++resumed.missing;
        }
    }
    auto whole = summarise(std::move(rows));
    if (resumed.missing == 0) {
        commit_report(folder, batch.report, [&](ReportFolder& files) {
            files.adopt_earlier();  // a later run may name those takes again
            stage_summary(whole, files, batch.report);
        });
    }
    resumed.summary = part.count == 1 ? std::move(whole) : summarise(std::move(own_rows));
    return resumed;
}

}  // namespace tvm
