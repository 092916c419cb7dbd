#include "synth/patch_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "io/json.hpp"

namespace tvm::synth {
namespace {

constexpr int patch_schema = 1;
constexpr int most_curve_points = 1000;

/// One line for each control, so that a curve reads as a row.
std::string note_text(const Note& note) {
    std::string text =
        fmt::format("    {{\n      \"start_s\": {:.12g},\n      \"length_s\": {:.9g}", note.start_s, note.length_s);
    for (const auto& knob : knobs) text += fmt::format(",\n      \"{}\": {:.6g}", knob.name, note.voice.*knob.member);
    for (const auto& curve : curves) {
        text += fmt::format(",\n      \"{}\": [{:.3f}]", curve.name, fmt::join(note.voice.*curve.member, ", "));
    }
    return text + "\n    }";
}

/// A control that is left out has a default, so a misspelt one must not pass for left out.
void refuse_unknown_controls(const Json& json, const Field& note) {
    for (const auto& [key, value] : json.items()) {
        const auto has_that_name = [&name = key](const auto& control) { return control.name == name; };
        if (key == "start_s" || key == "length_s") continue;
        if (std::ranges::any_of(knobs, has_that_name) || std::ranges::any_of(curves, has_that_name)) continue;
        if (const auto field = note.find(key)) field->refuse("is no control of a note. Check its spelling");
    }
}

Note read_note(const Field& field) {
    Note note{field["start_s"].number(0, limits::max_duration_s), field["length_s"].number(0, longest_note_s)};
    for (const auto& knob : knobs) {
        if (const auto value = field.find(std::string(knob.name))) {
            note.voice.*knob.member = value->number(knob.range.low, knob.range.high);
        }
    }
    for (const auto& curve : curves) {
        const auto list = field.find(std::string(curve.name));
        if (!list) continue;
        auto& points = note.voice.*curve.member;
        points.clear();
        for (const auto& point : list->items(most_curve_points))
            points.push_back(point.number(curve.range.low, curve.range.high));
        if (points.empty()) list->refuse("must hold at least one number");
    }
    return note;
}

}  // namespace

std::string patch_text(const Patch& patch) {
    std::vector<std::string> notes(patch.notes.size());
    std::ranges::transform(patch.notes, notes.begin(), note_text);
    return fmt::format(
        "{{\n  \"schema\": {},\n  \"sample_rate_hz\": {},\n  \"duration_s\": {:.12g},\n  \"notes\": [\n{}\n  ]\n}}\n",
        patch_schema, patch.sample_rate_hz, patch.duration_s, fmt::join(notes, ",\n"));
}

Patch read_patch(const Path& path) {
    const Json json = parse_json(read_text(path), shown(path));
    const Field root(json, shown(path));
    root.schema(patch_schema);
    Patch patch{
        static_cast<int>(root["sample_rate_hz"].integer(limits::min_sample_rate_hz, limits::max_sample_rate_hz)),
        root["duration_s"].number(0, limits::max_duration_s)};
    for (const auto& note : root["notes"].items(most_notes)) {
        patch.notes.push_back(read_note(note));
        refuse_unknown_controls(json.at("notes").at(patch.notes.size() - 1), note);
    }
    return patch;
}

}  // namespace tvm::synth
