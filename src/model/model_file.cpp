#include "model/model_file.hpp"

#include "core/error.hpp"
#include "core/limits.hpp"
#include "io/json.hpp"
#include "model/builtin.hpp"
#include "model/sweep.hpp"

namespace tvm {
namespace {

// Far above what a fit gives, and low enough that any model renders quickly and within single precision.
constexpr int max_stages = 32;
constexpr int max_harmonics = 512;
constexpr int max_paths = 8;
constexpr int max_taps = 64;
constexpr int max_filters = 8;
constexpr double max_gain = 1e12;
constexpr double max_frequency_hz = 400'000;

/// Seven digits are all that single-precision audio can use.
double rounded(double value) { return Json::parse(fmt::format("{:.6e}", value)).get<double>(); }

Json rounded(const std::vector<double>& values) {
    auto list = Json::array();
    for (const double value : values) list.push_back(rounded(value));
    return list;
}

/// The unit that ends the keys of the sweep's ends.
std::string sweep_unit(Effect effect) {
    if (effect == Effect::tremolo) return "_gain";
    return sweeps_a_delay(effect) ? "_ms" : "_hz";
}

Json sweep_json(const Model& model) {
    const auto& sweep = model.sweep;
    auto harmonics = Json::array();
    for (const auto& term : sweep.harmonics) {
        harmonics.push_back({term.first, term.second, rounded(term.cosine), rounded(term.sine)});
    }
    return {{"low" + sweep_unit(model.effect), rounded(sweep.low)},
            {"high" + sweep_unit(model.effect), rounded(sweep.high)},
            {"scale", name_of(sweep.scale)},
            {"skew", rounded(sweep.skew)},
            {"second_depth", rounded(sweep.second_depth)},
            {"harmonics", harmonics}};
}

Json output_json(const Output& output) {
    auto paths = Json::array();
    for (const auto& path : output.paths) {
        paths.push_back({{"source", name_of(path.source)},
                         {"gain", rounded(path.gain)},
                         {"taps", rounded(path.taps)},
                         {"low_pass_gains", rounded(path.low_pass_gains)}});
    }
    return {{"latency_ms", rounded(output.latency_ms)},
            {"tap_rate_hz", output.tap_rate_hz},
            {"first_tap_ms", rounded(output.first_tap_ms)},
            {"low_pass_hz", rounded(output.low_pass_hz)},
            {"paths", paths}};
}

/// Indented, but with each list of plain values, and each such object in a list, on one line.
std::string laid_out(const Json& json, const std::string& indent) {
    const bool is_plain = std::ranges::all_of(json, [](const Json& item) { return item.is_primitive(); });
    if (is_plain && (!json.is_object() || indent.size() > 2)) return json.dump();
    const std::string inner = indent + "  ";
    std::string text = json.is_array() ? "[" : "{";
    for (const auto& item : json.items()) {
        text += fmt::format("\n{}{}{},", inner,
                            json.is_array() ? "" : '"' + item.key() + "\": ", laid_out(item.value(), inner));
    }
    text.back() = '\n';
    return text + indent + (json.is_array() ? ']' : '}');
}

double number_or(const Field& parent, const std::string& key, double absent, double low, double high) {
    const auto field = parent.find(key);
    return field ? field->number(low, high) : absent;
}

std::vector<Field> items_or_none(const Field& parent, const std::string& key, int most) {
    const auto field = parent.find(key);
    return field ? field->items(most) : std::vector<Field>();
}

std::vector<Field> some_items(const Field& list, int most) {
    auto items = list.items(most);
    if (items.empty()) list.refuse("must not be empty");
    return items;
}

std::vector<double> numbers(const Field& parent, const std::string& key, int most, double low, double high) {
    std::vector<double> values;
    for (const auto& item : items_or_none(parent, key, most)) values.push_back(item.number(low, high));
    return values;
}

ModelSweep parse_sweep(const Field& field, const Model& model) {
    const auto scale = field["scale"].choice<Scale>();
    const double highest = sweep_bounds(model.effect).high;
    const double lowest = scale == Scale::linear ? -highest : min_scaled_value;
    ModelSweep sweep{.low = field["low" + sweep_unit(model.effect)].number(lowest, highest),
                     .high = field["high" + sweep_unit(model.effect)].number(lowest, highest),
                     .scale = scale,
                     .skew = number_or(field, "skew", 0.5, 0.01, 0.99),
                     .second_depth = number_or(field, "second_depth", 0, -1000, 1000)};
    const int second = model.lfos.size() > 1 ? max_harmonic : 0;
    for (const auto& item : items_or_none(field, "harmonics", max_harmonics)) {
        const auto term = item.items(4);
        if (term.size() < 4) item.refuse("must hold four numbers");
        sweep.harmonics.push_back({static_cast<int>(term[0].integer(-max_harmonic, max_harmonic)),
                                   static_cast<int>(term[1].integer(-second, second)), term[2].number(-1000, 1000),
                                   term[3].number(-1000, 1000)});
    }
    return sweep;
}

Feedback parse_feedback(const Field& field, Effect effect) {
    const double gain = field["gain"].number(-max_gain, max_gain);
    if (std::abs(gain) > max_feedback) {
        field["gain"].refuse(fmt::format("is {}, which is unstable: it must be within ±{}", gain, max_feedback));
    }
    return {.gain = gain,
            .high_pass_hz = numbers(field, "high_pass_hz", max_filters, 0.1, max_frequency_hz),
            .low_pass_hz = numbers(field, "low_pass_hz", max_filters, 0.1, max_frequency_hz),
            .delay_ms = number_or(field, "delay_ms", 0, effect == Effect::phaser ? 0 : -100, 100)};
}

Output parse_output(const Field& field) {
    Output output{
        .low_pass_hz = numbers(field, "low_pass_hz", max_filters, 0.1, max_frequency_hz),
        .tap_rate_hz = number_or(field, "tap_rate_hz", 48'000, limits::min_sample_rate_hz, limits::max_sample_rate_hz),
        .first_tap_ms = number_or(field, "first_tap_ms", 0, -5, 5),
        .latency_ms = number_or(field, "latency_ms", 0, -5, 5)};
    for (const auto& item : some_items(field["paths"], max_paths)) {
        output.paths.push_back({.source = item["source"].choice<Source>(),
                                .gain = number_or(item, "gain", 0, -max_gain, max_gain),
                                .taps = numbers(item, "taps", max_taps, -max_gain, max_gain),
                                .low_pass_gains = numbers(item, "low_pass_gains", max_filters, -max_gain, max_gain)});
        const auto& gains = output.paths.back().low_pass_gains;
        if (!gains.empty() && gains.size() != output.low_pass_hz.size()) {
            item["low_pass_gains"].refuse("must hold one gain for each of \"output.low_pass_hz\"");
        }
    }
    return output;
}

}  // namespace

std::string model_text(const Model& model) {
    Json json{{"schema", model_schema}, {"effect", name_of(model.effect)}};
    for (const auto& lfo : model.lfos) {
        json["lfos"].push_back(
            {{"rate_hz", lfo.rate_hz}, {"phase_deg", rounded(lfo.phase_deg)}, {"shape", name_of(lfo.shape)}});
    }
    json["sweep"] = sweep_json(model);
    for (const auto& stage : model.stages) {
        json["stages"].push_back({{"fixed_hz", rounded(stage.fixed_hz)}, {"ratio", rounded(stage.ratio)}});
    }
    if (can_feed_back(model.effect)) {
        json["feedback"] = {{"gain", rounded(model.feedback.gain)},
                            {"high_pass_hz", rounded(model.feedback.high_pass_hz)},
                            {"low_pass_hz", rounded(model.feedback.low_pass_hz)},
                            {"delay_ms", rounded(model.feedback.delay_ms)}};
    }
    if (sweeps_a_delay(model.effect)) {
        json["line_loss"] = {{"linear_ms", rounded(model.line_loss.linear_ms)},
                             {"quadratic_ms", rounded(model.line_loss.quadratic_ms)}};
    }
    if (model.effect == Effect::wah) {
        json["resonance"] = {{"q", rounded(model.resonance.q)},
                             {"bandwidth_hz", rounded(model.resonance.bandwidth_hz)}};
    }
    json["output"] = output_json(model.output);
    return laid_out(json, "") + '\n';
}

Model parse_model(std::string_view text, const std::string& name) {
    const Json json = parse_json(text, name);
    const Field root(json, name);
    root.schema(model_schema);
    Model model{.effect = root["effect"].choice<Effect>()};
    if (model.effect == Effect::unknown) root["effect"].refuse("must name a kind of pedal");
    for (const auto& lfo : some_items(root["lfos"], 2)) {
        model.lfos.push_back({lfo["rate_hz"].number(0, max_lfo_rate_hz), lfo["phase_deg"].number(-360, 360),
                              lfo["shape"].choice<Shape>()});
    }
    model.sweep = parse_sweep(root["sweep"], model);
    if (model.effect == Effect::phaser) {
        for (const auto& stage : some_items(root["stages"], max_stages)) {
            model.stages.push_back({stage["fixed_hz"].number(0, max_frequency_hz), stage["ratio"].number(0, 1000)});
        }
    }
    if (const auto feedback = root.find("feedback"); feedback && can_feed_back(model.effect)) {
        model.feedback = parse_feedback(*feedback, model.effect);
    }
    if (const auto loss = root.find("line_loss"); loss && sweeps_a_delay(model.effect)) {
        model.line_loss = {number_or(*loss, "linear_ms", 0, 0, 100), number_or(*loss, "quadratic_ms", 0, 0, 100)};
    }
    if (model.effect == Effect::wah) {
        model.resonance = {root["resonance"]["q"].number(0.05, 1000),
                           number_or(root["resonance"], "bandwidth_hz", 0, 0, max_frequency_hz)};
    }
    model.output = parse_output(root["output"]);
    return model;
}

Model load_model(const Path& name_or_file, std::optional<Shape> shape) {
    if (const auto effect = from_name<Effect>(name_or_file.string())) return builtin_pedal(*effect, shape);
    if (std::error_code ignored; !name_or_file.has_extension() && !std::filesystem::exists(name_or_file, ignored)) {
        throw Error(
            "{}: no such model file. The built-in pedals are phaser, flanger, chorus, vibrato, tremolo and wah.",
            shown(name_or_file));
    }
    auto model = parse_model(read_text(name_or_file), shown(name_or_file));
    if (shape && *shape != model.lfos[0].shape) {
        model.lfos[0].shape = *shape;
        model.sweep.skew = 0.5;  // these corrected the old shape
        std::erase_if(model.sweep.harmonics, [](const Harmonic& term) { return term.first != 0; });
    }
    return model;
}

}  // namespace tvm
