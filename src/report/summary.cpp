#include "report/summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "report/digits.hpp"
#include "report/figures/knob_figure.hpp"
#include "report/result_json.hpp"

namespace tvm {
namespace {

constexpr double poor_law_percent = 5;  // about what a knob set by eye explains

Warnings knob_warnings(const Summary& summary) {
    const auto& law = summary.knob;
    if (!law) return {{"no_knob_law", "A knob law needs a measured rate at two positions. Record more of them."}};
    Warnings warnings;
    if (const int missing = size_of(summary.takes) - size_of(knob_settings(summary)); missing > 0) {
        warnings.push_back({"knob_takes_left_out", fmt::format("The knob law leaves out {} without a rate.",
                                                               counted(missing, "take", "takes"))});
    }
    if (law->positions == 2) {
        warnings.push_back({"knob_law_undecided", "Two knob positions fit either law. Record a third between them."});
    }
    if (law->rms_error_percent > poor_law_percent) {
        warnings.push_back({"knob_law_poor", fmt::format("Neither law fits well: the closer is off by {:.0f} %. Check "
                                                         "the order of the positions, or interpolate the rates.",
                                                         law->rms_error_percent)});
    }
    return warnings;
}

Answer answer_of(const Summary& summary) {
    const auto measured = std::ranges::count(summary.takes, Status::measured,
                                             [](const SummaryRow& row) { return row.measurement.status; });
    Answer answer{fmt::format("{}, {} measured", counted(size_of(summary.takes), "take", "takes"), measured)};
    if (const auto& law = summary.knob) {
        answer.facts = {{"Knob law", fmt::format("{}: {}", name_of(law->kind), formula_of(*law))},
                        {"Off by", fmt::format("{:.2f} % (rms)", law->rms_error_percent)}};
    }
    return answer;
}

Table table_of(const Summary& summary) {
    Table table{{"Take", "LFO rate", "Result", "Shape", "Warnings"}};
    if (summary.has_positions()) table.header.insert(table.header.begin() + 1, "Knob");
    for (const auto& [take, folder, position] : summary.takes) {
        std::vector<std::string> cells{take.file};
        if (summary.has_positions()) cells.push_back(position ? fmt::format("{:g}", *position) : "");
        const auto lfo = take.lfos.empty() ? MeasuredLfo{} : take.lfos.front();
        cells.insert(cells.end(), {take.lfos.empty() ? "none" : rate_text(lfo), headline_of(take),
                                   std::string(lfo.shape ? name_of(*lfo.shape) : ""), codes_of(take.warnings)});
        table.rows.push_back({cells, folder});
    }
    return table;
}

}  // namespace

std::vector<KnobSetting> knob_settings(const Summary& summary) {
    std::vector<KnobSetting> settings;
    for (const auto& [take, folder, position] : summary.takes) {
        if (position && take.status == Status::measured) settings.push_back({*position, take.lfos.front().rate_hz});
    }
    return settings;
}

Summary summarise(std::vector<SummaryRow> takes) {
    Summary summary{std::move(takes)};
    if (!summary.has_positions()) return summary;
    summary.knob = fit_knob_law(knob_settings(summary));
    summary.warnings = knob_warnings(summary);
    return summary;
}

std::string summary_text(const Summary& summary) {
    return answer_text(answer_of(summary)) + '\n' + table_text(table_of(summary));
}

std::string summary_json_text(const Summary& summary) {
    Json json{{"schema", result_schema}, {"takes", Json::array()}};
    for (const auto& [take, folder, position] : summary.takes) {
        auto& item = json["takes"].emplace_back(result_json(take));
        item["folder"] = folder.empty() ? Json() : Json(folder);
        item["knob_position"] = or_null(position);
    }
    if (const auto& law = summary.knob) {
        json["knob"] = {
            {"law", name_of(law->kind)}, {"a", law->a}, {"b", law->b}, {"rms_error_percent", law->rms_error_percent}};
    } else if (summary.has_positions()) {
        json["knob"] = nullptr;
    }
    json["warnings"] = warnings_json(summary.warnings);
    return to_text(json);
}

void stage_summary(const Summary& summary, ReportFolder& folder, const ReportOptions& options) {
    for (const auto& take : summary.takes) {
        if (!take.folder.empty()) folder.adopt(take.folder);
    }
    Page page("Summary", answer_of(summary), summary.warnings);
    if (summary.knob) {
        stage_figures({knob_figure(*summary.knob, knob_settings(summary))}, options.plot_format, folder, page);
    }
    page.add(table_of(summary));
    page.add("Settings", options.settings);
    folder.write("report.html", std::move(page).finish());
    folder.write("result.json", summary_json_text(summary));
    folder.write("summary.csv", summary_csv(summary));
}

void write_summary(const Summary& summary, const Path& folder, const ReportOptions& options) {
    commit_report(folder, options, [&](ReportFolder& files) { stage_summary(summary, files, options); });
}

}  // namespace tvm
