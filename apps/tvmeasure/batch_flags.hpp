#pragma once

#include "analysis/analyze.hpp"
#include "command.hpp"
#include "report/batch.hpp"

/// What `analyze` needs for a batch that can be run again, or in parts.
namespace tvm::app {

/// --resume, which asks for the whole batch as one part, and --part.
[[nodiscard]] std::vector<Flag> resume_flags(std::optional<BatchPart>& part);

/// All that a take's report depends on, but for the take.
[[nodiscard]] std::string recipe_of(const ReportOptions& report, const std::optional<Path>& dry,
                                    const AnalysisOptions& analysis);

/// Does what is missing of the part, and presents its takes.
[[nodiscard]] Exit resume(const Batch& batch, const BatchPart& part, const Measure& measure);

}  // namespace tvm::app
