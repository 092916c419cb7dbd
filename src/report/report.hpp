#pragma once

#include <vector>

#include "analysis/measurement.hpp"
#include "report/page.hpp"
#include "report/report_folder.hpp"

namespace tvm {

struct ReportOptions {
    PlotFormat plot_format = PlotFormat::png;
    std::vector<Path> inputs;  // never replaced or removed
    Facts settings;            // for the page: what the user chose
};

/// Writes result.json, the tables, the figures and report.html, all or none, and removes what is left of an earlier
/// report there.
void write_report(const Measurement& measurement, const Path& folder, const ReportOptions& options = {});

/// Commits the files that `stage` puts into `folder` as one report.
void commit_report(const Path& folder, const ReportOptions& options, const std::function<void(ReportFolder&)>& stage);

/// The files of `write_report`, left for the caller to commit.
void stage_report(const Measurement& measurement, ReportFolder& folder, const ReportOptions& options);

/// Only result.json and report.html, for a result that comes without evidence.
void stage_bare_report(const Measurement& measurement, ReportFolder& folder);

/// Writes each figure to its file, and puts it on the page.
void stage_figures(const std::vector<Figure>& figures, PlotFormat format, ReportFolder& folder, Page& page);

}  // namespace tvm
