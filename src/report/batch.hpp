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
    std::string recipe;  // all that a take's report depends on, but for the take
};

/// Measures a take on each core, and keeps the evidence of none. A take that fails gets the status `error`. The reports
/// and the summary appear together at the end.
[[nodiscard]] Summary run_batch(const Batch& batch, const Measure& measure, const Progress& progress = {});

/// Every `count`th take, from `index` on.
struct BatchPart {
    int index = 0;
    int count = 1;
};

struct ResumedBatch {
    Summary summary;  // of the part's takes
    int kept = 0;     // of them, those that an earlier run had measured
    int missing = 0;  // takes of other parts that have no result yet
};

/// Measures those takes of the part that have no result in the batch's folder, or only an error, and saves each report
/// at once. The parts may run side by side on several machines. Whichever finds none missing writes the summary.
[[nodiscard]] ResumedBatch resume_batch(const Batch& batch, const BatchPart& part, const Measure& measure,
                                        const Progress& progress = {});

}  // namespace tvm
