#pragma once

#include "lfo/knob_law.hpp"
#include "report/report.hpp"

namespace tvm {

struct SummaryRow {
    Measurement measurement;  // its evidence is not needed
    std::string folder;       // the name of the folder with its report, beside the summary; may be empty
    std::optional<double> knob_position;
};

/// The results of several takes.
struct Summary {
    std::vector<SummaryRow> takes;
    std::optional<KnobLaw> knob;
    Warnings warnings;  // about the knob law; each take has its own

    bool has_positions() const { return !takes.empty() && takes.front().knob_position; }
};

/// Fits the knob law, if the takes have positions.
[[nodiscard]] Summary summarise(std::vector<SummaryRow> takes);

/// The takes that have both a position and a rate.
[[nodiscard]] std::vector<KnobSetting> knob_settings(const Summary& summary);

[[nodiscard]] std::string summary_text(const Summary& summary);
[[nodiscard]] std::string summary_json_text(const Summary& summary);
[[nodiscard]] std::string summary_csv(const Summary& summary);

/// Writes result.json, summary.csv, report.html and the knob law's figure. The takes' reports are in their folders.
void write_summary(const Summary& summary, const Path& folder, const ReportOptions& options = {});

/// The same, left for the caller to commit.
void stage_summary(const Summary& summary, ReportFolder& folder, const ReportOptions& options);

}  // namespace tvm
