#include "report/report_folder.hpp"

#include <algorithm>
#include <sstream>

#include "core/error.hpp"
#include "report/plot/plot_format.hpp"
#include "report/receipt.hpp"

namespace tvm {
namespace {

namespace fs = std::filesystem;

constexpr const char* list_name = ".tvmeasure-report";
constexpr std::string_view list_header = "tvmeasure report files, schema 1";

Path resolved(const Path& path) {
    std::error_code failure;
    auto full = fs::weakly_canonical(fs::absolute(path, failure), failure);
    return failure ? path : full;
}

/// "name/", for a real folder directly inside `folder`.
bool is_subfolder(const Path& folder, const std::string& entry) {
    std::error_code missing;
    return entry.size() > 1 && entry.find_first_of("/\\") == entry.size() - 1 && entry != "./" && entry != "../" &&
           fs::is_directory(fs::symlink_status(folder / entry.substr(0, entry.size() - 1), missing));
}

/// What the folder's list names, as far as a report can hold it. A list that cannot be read names nothing.
std::vector<std::string> listed(const Path& folder) {
    std::istringstream lines;
    try {
        lines.str(read_text(folder / list_name));
    } catch (const Error&) {
        return {};
    }
    std::vector<std::string> entries;
    std::string line;
    if (!std::getline(lines, line) || line != list_header) return {};
    while (std::getline(lines, line)) {
        if (is_report_file(line) || is_subfolder(folder, line)) entries.push_back(line);
    }
    return entries;
}

bool holds_input(const Path& folder, const std::string& entry, const Inputs& inputs) {
    if (!entry.ends_with('/')) return inputs.contains(folder / entry);
    return std::ranges::any_of(listed(folder / entry),
                               [&](const std::string& name) { return inputs.contains(folder / entry / name); });
}

void remove_file(const Path& path) {
    std::error_code ignored;
    if (fs::is_regular_file(fs::symlink_status(path, ignored))) fs::remove(path, ignored);
}

/// A subfolder goes too, unless it holds something else.
void remove_entry(const Path& folder, const std::string& entry) {
    if (!entry.ends_with('/')) return remove_file(folder / entry);
    const auto names = listed(folder / entry);
    if (names.empty()) return;
    for (const auto& name : names) remove_file(folder / entry / name);
    remove_file(folder / entry / list_name);
    std::error_code not_empty;
    fs::remove(folder / entry, not_empty);
}

}  // namespace

Inputs::Inputs(std::span<const Path> paths) {
    for (const auto& path : paths) resolved_.insert(resolved(path));
}

bool Inputs::contains(const Path& path) const { return resolved_.contains(resolved(path)); }

bool is_report_file(const std::string& name) {
    static const std::set<std::string> figures{"response",     "lfo",       "modulation",   "knob",
                                               "fit-response", "fit-error", "fit-waveform", "distortion"};
    static const std::set<std::string> others{"result.json",   "report.html",           "summary.csv",
                                              "lfo.csv",       "notches.csv",           "modulation.csv",
                                              "response.csv",  "impulse-responses.wav", "fit-pedal.wav",
                                              "fit-model.wav", "fit-difference.wav",    "fit-dry.wav",
                                              receipt_name};
    const auto dot = name.find('.');
    return others.contains(name) || (dot != std::string::npos && figures.contains(name.substr(0, dot)) &&
                                     from_name<PlotFormat>(name.substr(dot + 1)));
}

ReportFolder::ReportFolder(Path folder, const Inputs& inputs) : folder_(std::move(folder)), inputs_(inputs) {
    std::error_code failure;
    if (fs::symlink_status(folder_, failure).type() == fs::file_type::not_found) new_folder_.path = folder_;
}

ReportFolder::NewFolder::~NewFolder() {
    std::error_code not_empty;
    if (fs::is_directory(path, not_empty)) fs::remove(path, not_empty);
}

Path ReportFolder::claim(const std::string& name) {
    Path target = folder_ / name;
    if (inputs_.contains(target)) refuse_to_overwrite(target, {&target, 1});
    names_.insert(name);
    return target;
}

void ReportFolder::adopt_earlier() {
    for (const auto& entry : listed(folder_)) {
        if (entry.ends_with('/')) names_.insert(entry);
    }
}

void ReportFolder::commit() {
    std::vector<std::string> stale;
    for (const auto& entry : listed(folder_)) {
        if (names_.contains(entry)) continue;
        if (holds_input(folder_, entry, inputs_)) {
            names_.insert(entry);
        } else {
            stale.push_back(entry);
        }
    }
    std::string list = std::string(list_header) + '\n';
    for (const auto& name : names_) list += name + '\n';
    files_.write(folder_ / list_name, list);
    files_.commit();
    for (const auto& entry : stale) remove_entry(folder_, entry);
}

}  // namespace tvm
