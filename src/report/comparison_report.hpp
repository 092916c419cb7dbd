#pragma once

#include "metric/compare.hpp"
#include "report/report.hpp"

namespace tvm {

[[nodiscard]] Answer answer_of(const Comparison& comparison);
[[nodiscard]] std::string comparison_json_text(const Comparison& comparison);

/// Writes result.json, report.html and, for chirp trains, both modulation spectra as a table and a figure.
void write_report(const Comparison& comparison, const Path& folder, const ReportOptions& options = {});

}  // namespace tvm
