#include "measure_steps.hpp"

#include "console.hpp"
#include "parser.hpp"
#include "present.hpp"
#include "present_dynamics.hpp"
#include "report/result_json.hpp"

namespace tvm::app {
namespace {

constexpr std::string_view model_name = "model.json";

/// A compressor's settings, with a column for each key.
Table readings_table(const Summary& summary, const std::vector<std::optional<DynamicsFit>>& fits) {
    const auto keys = dynamics::no_readings();
    Table table{{"Knob", "Result"}};
    for (const auto& reading : keys) table.header.emplace_back(reading.key);
    for (int i = 0; i < size_of(fits); ++i) {
        const auto& fit = fits[i];
        const auto& take = summary.takes[i];
        std::vector cells{fmt::format("{:g}", take.knob_position.value_or(0)), headline_of(take.measurement)};
        for (const auto& reading : fit && !fit->readings.empty() ? fit->readings : keys)
            cells.push_back(reading.value ? fmt::format("{:.3g}", std::round(*reading.value * 100) / 100 + 0.0) : "-");
        table.rows.push_back({cells});
    }
    return table;
}

}  // namespace

std::optional<DynamicsFit> fit_steps(const TakeSettings& settings, Measurement& measurement, const Path& folder) {
    std::optional<DynamicsFit> fit;
    if (settings.probe.kind == ChirpKind::steps) {
        fit = fit_dynamics(open_sound(folder / "take.wav"), open_sound(folder / "probe.wav"), measurement,
                           settings.analysis, progress_display());
    }
    if (const Path earlier = folder / model_name; std::filesystem::is_regular_file(earlier)) {
        const Path kept = fit && fit->model ? folder / "model.previous.json" : earlier;
        if (kept != earlier) std::filesystem::rename(earlier, kept);
        print_note(fmt::format("{} is the model of an earlier take.", shown(kept)));
    }
    if (!fit) return fit;
    save(*fit, folder / model_name, config_files());
    for (const auto& warning : fit->warnings) {
        if (!has_warning(measurement.warnings, warning.code)) measurement.warnings.push_back(warning);
    }
    return fit;
}

Exit present_steps(const Measurement& measurement, const DynamicsFit& fit, const Path& folder) {
    if (!global_flags.json) {
        const Exit exit = present(measurement);
        print_result('\n' + dynamics_text(fit, folder / model_name));
        return exit;
    }
    Json json = result_json(measurement);
    json.update(settings_json(fit));
    print_warnings(measurement.warnings);
    print_result(to_text(json));
    return measurement.status == Status::measured ? Exit::done : Exit::no_result;
}

Exit present_steps(const Summary& summary, const std::vector<std::optional<DynamicsFit>>& fits) {
    Json json = Json::parse(summary_json_text(summary));
    Exit exit = Exit::no_result;  // as for one take: there is no LFO
    for (int i = 0; i < size_of(fits); ++i) {
        const Measurement& take = summary.takes[i].measurement;
        json["takes"][i].update(settings_json(fits[i].value_or(DynamicsFit{})));
        for (const auto& warning : take.warnings) {
            if (warning.message != take.reason) print_note(fmt::format("warning: {}: {}", take.file, warning.message));
        }
        if (take.status != Status::error) continue;
        print_note(fmt::format("error: {}: {}", take.file, take.reason));
        exit = Exit::error;
    }
    print_result(global_flags.json ? to_text(json) : table_text(readings_table(summary, fits)));
    return exit;
}

}  // namespace tvm::app
