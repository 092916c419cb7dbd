#pragma once

#include "analysis/analyze.hpp"
#include "command.hpp"
#include "report/summary.hpp"

/// What the commands that analyse a take share.
namespace tvm::app {

/// --wet-channel, --dry-channel, --period-samples, --from-s and --to-s.
[[nodiscard]] std::vector<Flag> take_flags(TakeOptions& take);
[[nodiscard]] Flag period_flag(std::optional<double>& period_samples);

/// --effect, --shape, --rate-range-hz and --export-response.
[[nodiscard]] std::vector<Flag> analysis_flags(AnalysisOptions& analysis);

/// --plot-format.
[[nodiscard]] std::vector<Flag> report_flags(ReportOptions& report);

/// The flags that were given, for `ReportOptions::settings`.
[[nodiscard]] Facts settings_of(const AnalysisOptions& analysis);

/// Prints the warnings, then the answer as text or JSON, and returns the exit code that its status calls for.
[[nodiscard]] Exit present(const Measurement& measurement);

/// The same for several takes. The exit code is the worst.
[[nodiscard]] Exit present(const Summary& summary);

}  // namespace tvm::app
