#include <algorithm>
#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "core/text.hpp"
#include "host/plugin.hpp"
#include "io/json.hpp"
#include "probe/probe.hpp"
#include "report/page.hpp"

namespace tvm::app {
namespace {

/// The double that prints as the float would: 0.1, not 0.10000000149.
Json short_number(std::optional<float> value) { return value ? Json::parse(fmt::to_string(*value)) : Json(); }

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json control_json(const host::Control& control) {
    Json choices = Json::array();
    for (const auto& [value, label] : control.choices)
        choices.push_back({{"value", short_number(value)}, {"label", label}});
    return {{"symbol", control.symbol},
            {"name", control.name},
            {"min", short_number(control.min)},
            {"max", short_number(control.max)},
            {"default", short_number(control.initial)},
            {"unit", text_or_null(control.unit)},
            {"choices", choices}};
}

Json plugins_json(const std::vector<host::Plugin>& plugins) {
    Json list = Json::array();
    for (const auto& plugin : plugins) {
        Json controls = Json::array();
        for (const auto& control : plugin.controls) controls.push_back(control_json(control));
        list.push_back({{"uri", plugin.uri},
                        {"name", plugin.name},
                        {"kind", text_or_null(plugin.kind)},
                        {"audio_inputs", plugin.audio_inputs},
                        {"audio_outputs", plugin.audio_outputs},
                        {"obstacle", text_or_null(plugin.obstacle)},
                        {"controls", controls}});
    }
    return {{"schema", 1}, {"plugins", list}};
}

std::string plugins_table(const std::vector<host::Plugin>& plugins) {
    Table table{{"Name", "Kind", "In", "Out", "URI"}};
    for (const auto& plugin : plugins) {
        table.rows.push_back({{printable(plugin.name), printable(plugin.kind), fmt::to_string(plugin.audio_inputs),
                               fmt::to_string(plugin.audio_outputs), printable(plugin.uri)}});
    }
    return table_text(table);
}

std::string plugin_text(const host::Plugin& plugin) {
    std::string text = fmt::format("{} ({} in, {} out)  {}\n", printable(plugin.name), plugin.audio_inputs,
                                   plugin.audio_outputs, printable(plugin.uri));
    if (!plugin.obstacle.empty()) text += fmt::format("  It cannot be measured: {}.\n", printable(plugin.obstacle));
    Table table{{"Control", "Name", "Default", "Range"}};
    for (const auto& control : plugin.controls) {
        table.rows.push_back({{printable(control.symbol), printable(control.name), fmt::format("{:g}", control.initial),
                               range_text(control)}});
    }
    return text + (table.rows.empty() ? "  It has no controls.\n" : table_text(table));
}

Exit show_plugins(const std::string& words) {
    const auto plugins = host::find_plugins(words, ProbeOptions().sample_rate_hz);
    if (global_flags.json) {
        print_result(to_text(plugins_json(plugins)));
    } else if (!words.empty()) {
        for (const auto& plugin : plugins) print_result((&plugin == plugins.data() ? "" : "\n") + plugin_text(plugin));
    } else if (!plugins.empty()) {
        print_result(plugins_table(plugins));
        print_note("For their controls, give a word of a name, as in: tvmeasure plugins phaser");
    }
    if (!plugins.empty()) return Exit::done;
    print_note(words.empty()
                   ? "No LV2 plugins were found. Install some, or set LV2_PATH to the folder with their bundles."
                   : fmt::format("No LV2 plugin fits \"{}\".{}", printable(words), host::suggest_plugins(words)));
    return Exit::no_result;
}

}  // namespace

Command plugins_command() {
    const auto words = std::make_shared<std::string>();
    return {.name = "plugins",
            .summary = "List the installed LV2 plugins and their controls, for measure --plugin",
            .examples =
                "tvmeasure plugins\n"
                "tvmeasure plugins phaser",
            .flags = {{.names = "word",
                       .value_name = "WORD",
                       .help = "Show the controls of those with these words in their name, kind or URI",
                       .set = [words](const std::string& word) { *words += (words->empty() ? "" : " ") + word; },
                       .is_repeated = true,
                       .takes_text = true}},
            .run = [words] { return show_plugins(*words); }};
}

}  // namespace tvm::app
