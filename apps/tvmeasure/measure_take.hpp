#pragma once

#include "analysis/analyze.hpp"
#include "device/device.hpp"
#include "model/model.hpp"
#include "probe/probe.hpp"
#include "report/report.hpp"

namespace tvm::app {

/// The flags of `measure` that concern one take.
struct TakeSettings {
    DeviceOptions device;
    std::optional<Effect> simulate;
    std::optional<double> lfo_rate_hz;
    std::optional<Shape> lfo_shape;
    ProbeOptions probe;
    std::optional<double> duration_s;
    double max_duration_s = 240;  // four cycles of an LFO that takes a minute
    bool force = false;
    bool skip_check = false;
    AnalysisOptions analysis;
    ReportOptions report;
};

/// Throws if a take with these settings could not be made, or not be saved in `folder`. It plays nothing.
void check_take(const TakeSettings& settings, const Path& folder);

/// Checks the wiring, records and analyses a take, and leaves it in `folder` with its probe and its report.
[[nodiscard]] Measurement measure_take(const TakeSettings& settings, const Path& folder);

/// The built-in pedal as the flags set it.
[[nodiscard]] Model simulated_pedal(Effect effect, const TakeSettings& settings);

}  // namespace tvm::app
