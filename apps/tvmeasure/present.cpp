#include "present.hpp"

#include "console.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "report/result_json.hpp"

namespace tvm::app {
namespace {

RateRange parse_rate_range(const std::string& text) {
    const auto ends = parse_numbers(text, "--rate-range-hz");
    if (ends.size() != 2 || ends[0] < 0 || ends[0] >= ends[1]) {
        throw Error("--rate-range-hz: \"{}\" is not a range. Give the lowest rate and a higher one, as in 0.5,2.",
                    printable(text.substr(0, 40)));
    }
    return {ends[0], ends[1]};
}

Exit exit_for(Status status) {
    if (status == Status::error) return Exit::error;
    return status == Status::measured ? Exit::done : Exit::no_result;
}

/// Why there is no result is part of the answer, so a warning that only repeats it is not printed.
Warnings beyond_the_reason(const Measurement& measurement) {
    auto warnings = measurement.warnings;
    if (global_flags.json) return warnings;
    std::erase_if(warnings, [&](const Warning& warning) { return warning.message == measurement.reason; });
    return warnings;
}

}  // namespace

Flag period_flag(std::optional<double>& period_samples) {
    return number_flag("--period-samples", "N", period_samples, "Samples from one chirp to the next (default: found)",
                       limits::min_period_ms * limits::min_sample_rate_hz / 1000,
                       limits::max_period_ms * limits::max_sample_rate_hz / 1000);
}

std::vector<Flag> take_flags(TakeOptions& take) {
    return {integer_flag("--wet-channel", "N", take.wet_channel, "The take's channel with the pedal (default: found)",
                         1, limits::max_channels),
            integer_flag("--dry-channel", "N", take.dry_channel,
                         "The take's channel with the loopback (default: found)", 1, limits::max_channels),
            choice_flag<ProbeKind>("--probe", "KIND", take.probe, "What the dry signal is (default: found)"),
            period_flag(take.period_samples),
            number_flag("--from-s", "T", take.from_s, "Ignore the take before this time", 0, limits::max_duration_s),
            number_flag("--to-s", "T", take.to_s, "Ignore the take after this time", 0, limits::max_duration_s)};
}

std::vector<Flag> analysis_flags(AnalysisOptions& analysis) {
    return {choice_flag<Effect>("--effect", "NAME", analysis.effect, "Treat the pedal as this effect"),
            choice_flag<Shape>("--shape", "NAME", analysis.shape, "Fit this LFO shape"),
            {"--rate-range-hz", "LOW,HIGH", "Look for the LFO between these rates",
             [&analysis](const std::string& text) { analysis.rate_range = parse_rate_range(text); }},
            switch_flag("--export-response", analysis.export_response,
                        "Also write response.csv and impulse-responses.wav")};
}

std::vector<Flag> report_flags(ReportOptions& report) {
    return {choice_flag<PlotFormat>("--plot-format", "FORMAT", report.plot_format,
                                    "The figures' format, by default the first")};
}

Facts settings_of(const AnalysisOptions& analysis) {
    Facts settings;
    const auto add = [&](const char* flag, const auto& value) {
        if (value) settings.push_back({flag, fmt::format("{}", *value)});
    };
    add("--wet-channel", analysis.take.wet_channel);
    add("--dry-channel", analysis.take.dry_channel);
    add("--period-samples", analysis.take.period_samples);
    add("--from-s", analysis.take.from_s);
    add("--to-s", analysis.take.to_s);
    if (analysis.take.probe) settings.push_back({"--probe", std::string(name_of(*analysis.take.probe))});
    if (analysis.effect) settings.push_back({"--effect", std::string(name_of(*analysis.effect))});
    if (analysis.shape) settings.push_back({"--shape", std::string(name_of(*analysis.shape))});
    const auto [low_hz, high_hz] = analysis.rate_range;
    if (low_hz != RateRange{}.low_hz || high_hz != RateRange{}.high_hz) {
        settings.push_back({"--rate-range-hz", fmt::format("{},{}", low_hz, high_hz)});
    }
    return settings;
}

Exit present(const Measurement& measurement) {
    print_warnings(beyond_the_reason(measurement));
    print_result(global_flags.json ? to_text(result_json(measurement)) : answer_text(answer_of(measurement)));
    return exit_for(measurement.status);
}

Exit present(const Summary& summary) {
    auto worst = summary.has_positions() && !summary.knob ? Exit::no_result : Exit::done;
    for (const auto& row : summary.takes) {
        const auto& take = row.measurement;
        const auto note = [&](const char* kind, const std::string& message) {
            print_note(fmt::format("{}: {}{}", kind, message.starts_with(take.file) ? "" : take.file + ": ", message));
        };
        for (const auto& warning : take.warnings) {
            if (warning.message != take.reason) note("warning", warning.message);
        }
        if (!take.reason.empty()) note(take.status == Status::error ? "error" : "no result", take.reason);
        worst = std::max(worst, exit_for(take.status));
    }
    print_warnings(summary.warnings);
    print_result(global_flags.json ? summary_json_text(summary) : summary_text(summary));
    return worst;
}

}  // namespace tvm::app
