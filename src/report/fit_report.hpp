#pragma once

#include "fit/fit.hpp"
#include "report/report.hpp"

namespace tvm {

/// The model's parameters and its error, for people.
[[nodiscard]] Traits traits_of(const Fit& fit);

/// A page that shows and plays some seconds of the pedal and of the model, with its figures and sounds. The files are
/// left for the caller to commit.
void stage_fit_report(const Fit& fit, const MeasuredPair& recording, ReportFolder& folder,
                      const ReportOptions& options);

}  // namespace tvm
