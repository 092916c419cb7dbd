#pragma once

#include <vector>

#include "analysis/measurement.hpp"
#include "io/files.hpp"
#include "report/answer.hpp"

namespace tvm {

enum class PlotFormat { png, svg, pdf };
template <>
inline constexpr auto names_of<PlotFormat> = std::to_array<std::string_view>({"png", "svg", "pdf"});

struct ReportOptions {
    PlotFormat plot_format = PlotFormat::png;
    std::vector<Path> inputs;  // never replaced or removed
    Facts settings;            // for the page: what the user chose
};

/// Writes result.json, the tables, the figures and report.html, all or none, and removes what is left of an earlier
/// report there.
void write_report(const Measurement& measurement, const Path& folder, const ReportOptions& options = {});

}  // namespace tvm
