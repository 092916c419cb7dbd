#include "report/batch.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <mutex>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "report/result_json.hpp"

namespace tvm {
namespace {

namespace fs = std::filesystem;

std::string lower_case(std::string text) {
    for (char& letter : text) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
    return text;
}

/// The take's name, made fit for a folder on any system and for a cell of a spreadsheet.
std::string plain_name(const Path& take) {
    constexpr std::size_t most_bytes = 60;
    const bool named_by_folder = take.filename() == "result.json" && take.has_parent_path();
    auto name =
        printable((named_by_folder ? take.parent_path().filename() : take.stem()).string().substr(0, most_bytes));
    std::ranges::replace_if(
        name, [](char letter) { return std::string_view(R"(/\:*?"<>|)").find(letter) != std::string_view::npos; }, '_');
    if (name.empty()) return "take";
    if (name.find_first_of(". =+-@") == 0) name.front() = '_';
    if (name.ends_with('.') || name.ends_with(' ')) name.back() = '_';
    return name;
}

/// Whether a stored result is already in a folder of its own beside the summary, where it then stays.
bool is_in_place(const Path& take, const Path& folder) {
    std::error_code missing;
    return take.filename() == "result.json" && fs::is_regular_file(take, missing) &&
           fs::equivalent(fs::canonical(take, missing).parent_path().parent_path(), folder, missing);
}

/// A folder for each take. Names that are equal, even but for their case, get a number.
std::vector<std::string> folder_names(const std::vector<Path>& takes, const Path& folder) {
    std::vector<std::string> names(takes.size());
    std::set<std::string> used;
    for (int i = 0; i < size_of(takes); ++i) {
        if (!is_in_place(takes[i], folder)) continue;
        names[i] = fs::canonical(takes[i]).parent_path().filename().string();
        used.insert(lower_case(names[i]));
    }
    const auto is_free = [&](const std::string& name) {
        if (is_report_file(lower_case(name)) || used.contains(lower_case(name))) return false;
        std::error_code missing;
        const auto status = fs::symlink_status(folder / name, missing);
        return !fs::exists(status) || fs::is_directory(status);
    };
    std::map<std::string, int> last_number;
    for (int i = 0; i < size_of(takes); ++i) {
        if (!names[i].empty()) continue;
        const auto plain = plain_name(takes[i]);
        int& number = last_number.try_emplace(plain, 1).first->second;
        for (names[i] = plain; !is_free(names[i]);) names[i] = fmt::format("{}-{}", plain, ++number);
        used.insert(lower_case(names[i]));
    }
    return names;
}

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
    std::vector<SummaryRow> rows(count);
    std::optional<ReportFolder> top;
    std::deque<std::optional<ReportFolder>> reports(count);
    if (batch.folder) {
        top.emplace(*batch.folder, inputs);
        make_folder(*batch.folder);
        const auto names = folder_names(batch.takes, *batch.folder);
        for (int i = 0; i < count; ++i) {
            rows[i].folder = names[i];
            if (!is_in_place(batch.takes[i], *batch.folder)) reports[i].emplace(*batch.folder / names[i], inputs);
        }
    }

    std::mutex mutex;
    int done = 0;
    parallel_for(count, [&](int i) {
        auto measurement = result_or_error(batch.takes[i], measure);
        if (auto& report = reports[i]) {
            const bool is_bare = measurement.status == Status::error || is_stored_result(batch.takes[i]);
            is_bare ? stage_bare_report(measurement, *report) : stage_report(measurement, *report, batch.report);
        }
        measurement.evidence = {};
        rows[i].measurement = std::move(measurement);
        if (!batch.knob_positions.empty()) rows[i].knob_position = batch.knob_positions[i];
        const std::scoped_lock lock(mutex);
        ++done;
        if (progress)
            progress(fmt::format("{} of {}: {}", done, count, shown(batch.takes[i])), as_double(done) / count);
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

}  // namespace tvm
