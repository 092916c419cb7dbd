#include <cstdlib>
#include <memory>
#include <sstream>

#include "commands.hpp"
#include "console.hpp"
#include "io/json.hpp"
#include "io/origin.hpp"
#include "model/describe.hpp"
#include "model_io/model_file.hpp"
#include "model_io/torch_weights.hpp"
#include "pedal/audition.hpp"
#include "pedal/bundle.hpp"
#include "pedal/controls.hpp"

namespace tvm::app {
namespace {

struct ExportArguments {
    Path model;
    std::optional<Path> folder;
    std::optional<Path> weights;
};

Path plugin_binary() {
    constexpr std::string_view name = "tvmeasure-lv2.so";
    std::error_code ignored;
    const Path beside = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
    const Path installed = (beside / TVMEASURE_LIBRARY_FOLDER / name).lexically_normal();
    for (const Path& path : {beside / name, installed}) {
        if (std::filesystem::is_regular_file(path, ignored)) return path;
    }
    throw Error("{}: the plugin that export copies is missing. Install tvmeasure again.", shown(installed));
}

/// Whether a host that starts from this shell looks into `parent`.
bool hosts_search(const Path& parent) {
    const char* const chosen = std::getenv("LV2_PATH");
    const char* const home = std::getenv("HOME");
    std::istringstream folders(chosen ? chosen : "~/.lv2:/usr/local/lib/lv2:/usr/lib/lv2");
    for (std::string folder; std::getline(folders, folder, ':');) {
        if (home && folder.starts_with('~')) folder.replace(0, 1, home);
        if (std::error_code missing; std::filesystem::equivalent(folder, parent, missing)) return true;
    }
    return false;
}

std::string export_text(const Model& model, const WrittenBundle& bundle, const Audition& heard) {
    Traits traits{{"Model", title_of(model)}, {"URI", bundle.uri}};
    for (const auto& control : controls_of(model)) {
        traits.push_back(
            {traits.size() == 2 ? "Controls" : "", fmt::format("{:<12} {:g} to {:g}, default {:g}", control.symbol,
                                                               control.range.low, control.range.high, control.usual)});
    }
    traits.push_back(
        {"At 48 kHz", fmt::format("{} samples of latency, {:.1f} % of a core", heard.latency, 100 * heard.load)});
    return fmt::format("{}: the LV2 plugin \"{}\"\n{}{}\n", shown(bundle.folder), bundle.name, describe(traits),
                       hosts_search(bundle.folder.parent_path())
                           ? "Hosts will list it when they next look for plugins."
                           : "For hosts to list it, move it into ~/.lv2, or add the folder around it to LV2_PATH.");
}

Json export_json(const Model& model, const WrittenBundle& bundle, const Audition& heard, const Warnings& warnings) {
    auto controls = Json::array();
    for (const auto& control : controls_of(model)) {
        controls.push_back({{"symbol", control.symbol},
                            {"name", control.name},
                            {"minimum", control.range.low},
                            {"maximum", control.range.high},
                            {"default", control.usual}});
    }
    return {{"schema", 1},
            {"bundle", shown(bundle.folder)},
            {"uri", bundle.uri},
            {"name", bundle.name},
            {"effect", name_of(model.effect)},
            {"channels", model.outputs.size()},
            {"controls", controls},
            {"latency_ms", 1000.0 * heard.latency / Audition::sample_rate_hz},
            {"load", heard.load},
            {"warnings", warnings_json(warnings)}};
}

Exit export_plugin(const Path& file, const Path& folder) {
    constexpr double audition_s = 0.5;
    Warnings warnings;
    const Model model = load_model(file, {}, &warnings);
    const auto heard = audition(model, audition_s);
    append(warnings, doubts_about_playing(model, heard));
    const auto bundle = write_bundle(model, plugin_binary(), folder);
    print_warnings(warnings);
    print_result(global_flags.json ? to_text(export_json(model, bundle, heard, warnings))
                                   : export_text(model, bundle, heard));
    return Exit::done;
}

Exit export_weights(const Path& file, const Path& target) {
    Warnings warnings;
    const auto text = torch_weights_text(load_model(file, {}, &warnings), shown(file));
    refuse_to_replace_sound(target);
    StagedFiles files({file});
    files.write(target, text);
    files.commit();
    print_warnings(warnings);
    print_result(global_flags.json
                     ? to_text({{"schema", 1}, {"file", shown(target)}, {"warnings", warnings_json(warnings)}})
                     : fmt::format("{}: weights for CoreAudioML and RTNeural\n", shown(target)));
    return Exit::done;
}

Exit export_model(const ExportArguments& arguments) {
    if (arguments.folder && !arguments.weights) return export_plugin(arguments.model, *arguments.folder);
    if (arguments.weights && !arguments.folder) return export_weights(arguments.model, *arguments.weights);
    throw Error("give either --lv2 DIR for a plugin, or --weights FILE for an LSTM's weights.");
}

}  // namespace

Command export_command() {
    const auto arguments = std::make_shared<ExportArguments>();
    return {.name = "export",
            .summary = "Make an LV2 plugin of a fitted model or a built-in pedal",
            .examples =
                "tvmeasure export model.json --lv2 ~/.lv2/SmallStone.lv2\n"
                "tvmeasure export phaser --lv2 'plugins/My Phaser.lv2'\n"
                "tvmeasure export lstm.json --weights weights.json",
            .flags = {text_flag("model", "MODEL", arguments->model, "A model file, or a built-in pedal as for render")
                          .required(),
                      text_flag("--lv2", "DIR", arguments->folder, "The bundle to write, which names the plugin"),
                      text_flag("--weights", "FILE", arguments->weights,
                                "Instead, write an LSTM's weights for CoreAudioML and RTNeural")},
            .run = [arguments] { return export_model(*arguments); }};
}

}  // namespace tvm::app
