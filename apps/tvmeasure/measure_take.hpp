#pragma once

#include "analysis/analyze.hpp"
#include "device/device.hpp"
#include "host/processor.hpp"
#include "model/model.hpp"
#include "probe/probe.hpp"
#include "report/report.hpp"

namespace tvm::app {

/// The flags of `measure` that concern one take. It comes from the processor, the simulated pedal, or else the device.
struct TakeSettings {
    DeviceOptions device;
    std::optional<std::string> simulate;  // a built-in pedal
    std::optional<double> lfo_rate_hz;
    std::optional<Shape> lfo_shape;
    std::optional<host::Processor> processor;  // a plugin or a program
    Fact processor_flag;                       // what chose it
    host::ProcessOptions process;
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

/// Makes and analyses a take, and leaves it in `folder` with its probe and its report.
[[nodiscard]] Measurement measure_take(const TakeSettings& settings, const Path& folder);

/// The built-in pedal of `simulate`, as the flags set it.
[[nodiscard]] Model simulated_pedal(const TakeSettings& settings);

}  // namespace tvm::app
