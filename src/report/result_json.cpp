#include "report/result_json.hpp"

#include <limits>

#include "core/limits.hpp"
#include "core/text.hpp"

namespace tvm {
namespace {

template <typename Enum>
Json name_or_null(const std::optional<Enum>& value) {
    return value ? Json(name_of(*value)) : Json();
}

Json lfo_json(const MeasuredLfo& lfo) {
    return {{"rate_hz", lfo.rate_hz},
            {"rate_std_error_hz", lfo.rate_std_error_hz},
            {"phase_deg", or_null(lfo.phase_deg)},
            {"phase_std_error_deg", or_null(lfo.phase_std_error_deg)},
            {"shape", name_or_null(lfo.shape)},
            {"scale", name_or_null(lfo.scale)},
            {"explained_variance", or_null(lfo.explained_variance)},
            {"swing", or_null(lfo.swing)},
            {"cycles_seen", lfo.cycles_seen},
            {"rate_drift_percent", or_null(lfo.rate_drift_percent)},
            {"cycle", lfo.cycle.empty() ? Json() : Json(lfo.cycle)}};
}

Json distortion_json(const Distortion& distortion) {
    auto steps = Json::array();
    for (const auto& step : distortion.steps) {
        steps.push_back({{"level_db", step.level_db},
                         {"distortion_db", or_null(step.distortion_db)},
                         {"floor_db", step.floor_db},
                         {"gain_db", step.gain_db}});
    }
    return {{"verdict", name_of(distortion.verdict)},
            {"reason", distortion.reason.empty() ? Json() : Json(distortion.reason)},
            {"up_to_hz", or_null(distortion.up_to_hz)},
            {"steps", steps}};
}

constexpr double huge = 1e12;  // above any quantity that a take can give, and far from overflow

double number(const Field& field) { return field.number(-huge, huge); }
int count(const Field& field) { return static_cast<int>(field.integer(0, std::numeric_limits<int>::max())); }
std::string text(const Field& field) { return printable(field.text()); }

template <typename Enum>
Enum choice(const Field& field) {
    return field.choice<Enum>();
}

template <typename Value>
std::optional<Value> optional(const Field& parent, const std::string& key, Value (*read)(const Field&)) {
    const auto field = parent.find(key);
    return field ? std::optional(read(*field)) : std::nullopt;
}

template <typename Value>
std::vector<Value> list(const Field& parent, const std::string& key, Value (*read)(const Field&)) {
    std::vector<Value> values;
    if (const auto field = parent.find(key)) {
        for (const auto& item : field->items(limits::max_list_items)) values.push_back(read(item));
    }
    return values;
}

MeasuredLfo lfo_from(const Field& lfo) {
    return {.rate_hz = lfo["rate_hz"].number(1 / huge, huge),
            .rate_std_error_hz = lfo["rate_std_error_hz"].number(0, huge),
            .cycles_seen = optional(lfo, "cycles_seen", number).value_or(0),
            .rate_drift_percent = optional(lfo, "rate_drift_percent", number),
            .phase_deg = optional(lfo, "phase_deg", number),
            .phase_std_error_deg = optional(lfo, "phase_std_error_deg", number),
            .shape = optional(lfo, "shape", choice<Shape>),
            .scale = optional(lfo, "scale", choice<Scale>),
            .swing = optional(lfo, "swing", number),
            .explained_variance = optional(lfo, "explained_variance", number),
            .cycle = list(lfo, "cycle", number)};
}

ProbeSummary probe_from(const Field& probe) { return {number(probe["period_samples"]), count(probe["chirps"])}; }
NotchRange notch_from(const Field& notch) { return {number(notch["min_hz"]), number(notch["max_hz"])}; }

Segment segment_from(const Field& segment) {
    return {number(segment["from_s"]), number(segment["to_s"]), optional(segment, "rate_hz", number)};
}

Voice voice_from(const Field& voice) {
    return {number(voice["min_ms"]), number(voice["max_ms"]), optional(voice, "lfo", count),
            optional(voice, "phase_deg", number)};
}

double stereo_from(const Field& stereo) { return number(stereo["phase_deg"]); }

Sweep sweep_from(const Field& sweep) {
    return {choice<Quantity>(sweep["quantity"]), number(sweep["min"]), number(sweep["max"])};
}

LevelStep step_from(const Field& step) {
    return {number(step["level_db"]), optional(step, "distortion_db", number), number(step["floor_db"]),
            number(step["gain_db"])};
}

Distortion distortion_from(const Field& distortion) {
    return {choice<Distortion::Verdict>(distortion["verdict"]), optional(distortion, "reason", text).value_or(""),
            optional(distortion, "up_to_hz", number), list(distortion, "steps", step_from)};
}

Warning warning_from(const Field& warning) {
    return {text(warning["code"]), text(warning["message"]), optional(warning, "time_s", number)};
}

}  // namespace

Json sweep_json(const Sweep& sweep) {
    return {{"quantity", name_of(sweep.quantity)}, {"min", sweep.min}, {"max", sweep.max}};
}

Json result_json(const Measurement& measurement) {
    const auto& probe = measurement.probe;
    const auto& sweep = measurement.sweep;
    const auto if_read = [&](auto value) { return measurement.sample_rate_hz > 0 ? Json(value) : Json(); };
    auto lfos = Json::array();
    for (const auto& lfo : measurement.lfos) lfos.push_back(lfo_json(lfo));
    auto notches = Json::array();
    for (const auto& notch : measurement.notches) {
        notches.push_back({{"min_hz", notch.min_hz}, {"max_hz", notch.max_hz}});
    }
    auto segments = Json::array();
    for (const auto& segment : measurement.segments)
        segments.push_back({{"from_s", segment.from_s}, {"to_s", segment.to_s}, {"rate_hz", or_null(segment.rate_hz)}});
    auto voices = Json::array();
    for (const auto& voice : measurement.voices) {
        voices.push_back({{"min_ms", voice.min_ms},
                          {"max_ms", voice.max_ms},
                          {"lfo", or_null(voice.lfo)},
                          {"phase_deg", or_null(voice.phase_deg)}});
    }
    const auto& stereo = measurement.stereo_phase_deg;
    return {{"schema", result_schema},
            {"status", name_of(measurement.status)},
            {"reason", measurement.reason.empty() ? Json() : Json(measurement.reason)},
            {"effect", name_of(measurement.effect)},
            {"modulator", name_or_null(measurement.modulator)},
            {"explained", or_null(measurement.explained)},
            {"file", measurement.file},
            {"dry_file", or_null(measurement.dry_file)},
            {"sample_rate_hz", if_read(measurement.sample_rate_hz)},
            {"duration_s", if_read(measurement.duration_s)},
            {"wet_channel", if_read(measurement.wet_channel)},
            {"loopback_channel", or_null(measurement.loopback_channel)},
            {"probe", probe ? Json{{"period_samples", probe->period_samples}, {"chirps", probe->chirps}} : Json()},
            {"latency_samples", or_null(measurement.latency_samples)},
            {"clock_drift_ppm", or_null(measurement.clock_drift_ppm)},
            {"lfos", lfos},
            {"sweep", sweep ? sweep_json(*sweep) : Json()},
            {"notches", notches},
            {"segments", segments},
            {"voices", voices},
            {"stereo", stereo ? Json{{"phase_deg", *stereo}} : Json()},
            {"distortion", measurement.distortion ? distortion_json(*measurement.distortion) : Json()},
            {"warnings", warnings_json(measurement.warnings)}};
}

Measurement measurement_from(const Field& result) {
    result.schema(result_schema);
    Measurement measurement{
        .file = optional(result, "file", text).value_or(""),
        .dry_file = optional(result, "dry_file", text),
        .sample_rate_hz = optional(result, "sample_rate_hz", count).value_or(0),
        .duration_s = optional(result, "duration_s", number).value_or(0),
        .wet_channel = optional(result, "wet_channel", count).value_or(1),
        .loopback_channel = optional(result, "loopback_channel", count),
        .status = choice<Status>(result["status"]),
        .reason = optional(result, "reason", text).value_or(optional(result, "error", text).value_or("")),
        .effect = optional(result, "effect", choice<Effect>).value_or(Effect::unknown),
        .modulator = optional(result, "modulator", choice<Modulator>),
        .explained = optional(result, "explained", number),
        .probe = optional(result, "probe", probe_from),
        .latency_samples = optional(result, "latency_samples", number),
        .clock_drift_ppm = optional(result, "clock_drift_ppm", number),
        .lfos = list(result, "lfos", lfo_from),
        .sweep = optional(result, "sweep", sweep_from),
        .notches = list(result, "notches", notch_from),
        .segments = list(result, "segments", segment_from),
        .voices = list(result, "voices", voice_from),
        .stereo_phase_deg = optional(result, "stereo", stereo_from),
        .distortion = optional(result, "distortion", distortion_from),
        .warnings = list(result, "warnings", warning_from)};
    if (measurement.status == Status::measured && measurement.lfos.empty()) {
        result["status"].refuse("says measured, but \"lfos\" is empty");
    }
    if (!measurement.lfos.empty()) measurement.modulator = Modulator::lfo;  // older results have no such key
    return measurement;
}

}  // namespace tvm
