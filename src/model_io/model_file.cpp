#include "model_io/model_file.hpp"

#include <fmt/ranges.h>

#include <cctype>

#include "core/error.hpp"
#include "model/builtin.hpp"
#include "model/builtin_dynamics.hpp"
#include "model/knob.hpp"
#include "model_io/json_fields.hpp"

namespace tvm {
namespace {

using Need = Fields::Need;

/// Schema 1 has one voice, whose fields lie at the top and whose part the effect picks, and one output.
void read_schema_1(Fields& fields, Model& model) {
    fields.check(model.effect != Effect::unknown, "effect", "must name a kind of pedal");
    model.lfo_fields(fields, 1, 2);
    model.voices = {{.part = part_for(model.effect)}};
    model.voices[0].fields(fields, size_of(model.lfos));
    fields.group(
        "output", [&](Fields& group) { model.outputs.emplace_back().fields(group, 1); }, Need::required);
}

void settings_fields(Fields& fields, ModelKnob& knob) {
    fields.numbers("positions", knob.positions, max_knob_positions, {-1e9, 1e9});
    fields.list("settings", knob.settings, 2, max_knob_positions,
                [](Fields& item, Model& model) { model.fields(item); });
    fields.check(knob.positions.size() == knob.settings.size() &&
                     std::ranges::adjacent_find(knob.positions, std::greater_equal()) == knob.positions.end(),
                 "positions", "must rise, and hold one number for each setting");
    const auto fits = [&](const Model& model) {
        return !model.is_table() && have_one_structure(model, knob.settings[0]);
    };
    fields.check(std::ranges::all_of(knob.settings, fits), "settings",
                 "must be circuit models that differ only in their numbers");
}

void read_knob(FieldReader& fields, Model& model) {
    ModelKnob knob;
    const auto knob_fields = [&](Fields& group) {
        knob.name = dynamic_cast<FieldReader&>(group).take("name", Need::required).value().text();
        group.check(is_knob_name(knob.name), "name", "must be letters, digits and _, with no digit first");
        settings_fields(group, knob);
    };
    fields.group("knob", knob_fields, Need::required);
    for (auto& setting : knob.settings) setting.effect = model.effect;
    model = knob.settings[knob.settings.size() / 2];
    model.knob = std::move(knob);
}

Warning unknown_key_warning(const std::string& name, std::vector<std::string> keys) {
    constexpr std::size_t most_named = 10;
    const bool are_more = keys.size() > most_named;
    keys.resize(std::min(keys.size(), most_named));
    return {"unknown_key", fmt::format("{}: this model has no use for \"{}\"{}. Check the spelling, in small letters.",
                                       name, fmt::join(keys, "\", \""), are_more ? " and more" : "")};
}

}  // namespace

bool is_knob_name(std::string_view name) {
    constexpr std::size_t longest = 64;
    const auto is_plain = [](unsigned char letter) {
        return letter < 0x80 && (std::isalnum(letter) != 0 || letter == '_');
    };
    return !name.empty() && name.size() <= longest && std::ranges::all_of(name, is_plain) && std::isdigit(name[0]) == 0;
}

std::string model_text(const Model& model) {
    Json json{{"schema", model_schema}, {"effect", name_of(model.effect)}};
    Model copy = model;
    if (model.knob.settings.empty()) {
        json.update(written_fields([&](Fields& fields) { copy.fields(fields); }));
    } else {
        json["knob"] = {{"name", model.knob.name}};
        json["knob"].update(written_fields([&](Fields& fields) { settings_fields(fields, copy.knob); }));
    }
    return laid_out(json);
}

Model parse_model(std::string_view text, const std::string& name, Warnings* warnings) {
    const Json json = parse_json(text, name);
    const Field root(json, name);
    if (root.find("status") && !root.find("output") && !root.find("outputs") && !root.find("knob")) {
        throw Error("{}: this is a result, not a model. Make a model from the take: tvmeasure fit TAKE -o model.json",
                    name);
    }
    const int schema = root.schema(model_schema);
    std::vector<std::string> unknown_keys;
    FieldReader fields(json, root, "", unknown_keys);
    fields.take("schema", Need::required);
    Model model;
    fields.choice("effect", model.effect);
    if (schema == 1) {
        read_schema_1(fields, model);
    } else if (root.find("knob")) {
        read_knob(fields, model);
    } else {
        model.fields(fields);
    }
    fields.finish();
    if (warnings && !unknown_keys.empty()) warnings->push_back(unknown_key_warning(name, unknown_keys));
    return model;
}

Model load_model(const Path& name_or_file, std::optional<Shape> shape, Warnings* warnings) {
    if (name_or_file == touch_wah_name) return builtin_touch_wah();
    if (const auto effect = from_name<Effect>(name_or_file.string())) return builtin_pedal(*effect, shape);
    if (std::error_code ignored; !name_or_file.has_extension() && !std::filesystem::exists(name_or_file, ignored)) {
        throw Error(
            "{}: no such model file. The built-in pedals are phaser, flanger, chorus, vibrato, tremolo, wah, "
            "compressor and touch_wah.",
            shown(name_or_file));
    }
    return parse_model(read_text(name_or_file), shown(name_or_file), warnings);
}

}  // namespace tvm
