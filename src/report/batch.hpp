#pragma once

#include <functional>

#include "core/interrupt.hpp"
#include "report/summary.hpp"

namespace tvm {

/// Measures the take in a sound file. It is called from several threads.
using Measure = std::function<Measurement(const Path&)>;

/// A JSON file stands for the take that it is the result of.
[[nodiscard]] bool is_stored_result(const Path& path);
[[nodiscard]] Measurement read_result(const Path& path);

struct Batch {
    std::vector<Path> takes;             // sound files or stored results
    std::vector<double> knob_positions;  // one for each take, or none
    std::optional<Path> folder;
    ReportOptions report;
};

/// Measures a take on each core, and keeps the evidence of none. A take that fails gets the status `error`. The reports
/// and the summary appear together at the end.
[[nodiscard]] Summary run_batch(const Batch& batch, const Measure& measure, const Progress& progress = {});

}  // namespace tvm
