#include "measure_processor.hpp"

#include <sstream>

#include "console.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "host/plugin_host.hpp"
#include "host/program.hpp"
#include "model_io/model_file.hpp"

namespace tvm::app {
namespace {

host::ControlValue split_at_equals(const std::string& text, std::string_view flag, std::string_view form) {
    const auto equals = text.find('=');
    if (equals == std::string::npos || equals + 1 == text.size() || !is_knob_name(trimmed(text.substr(0, equals))))
        throw Error("{}: \"{}\" is not {}, with a symbol of letters, digits and _.", flag, printable(text), form);
    return {std::string(trimmed(text.substr(0, equals))), std::string(trimmed(text.substr(equals + 1)))};
}

void echo_lines(std::string_view text) {
    std::istringstream lines{std::string(text)};
    for (std::string line; std::getline(lines, line);) print_note(printable(line));
}

}  // namespace

std::vector<Flag> processor_flags(ProcessorArguments& arguments, host::ProcessOptions& options) {
    const auto set = [&options](const std::string& text) {
        std::istringstream items(text + ';');  // a config file's list comes with semicolons
        for (std::string item; std::getline(items, item, ';');)
            options.controls.push_back(split_at_equals(item, "--set", "SYMBOL=VALUE"));
    };
    const auto sweep = [&arguments](const std::string& text) {
        const auto [symbol, values] = split_at_equals(text, "--sweep", "SYMBOL=A,B,C");
        arguments.sweep = SweptKnob{symbol, parse_numbers(values, "--sweep")};
    };
    return {
        text_flag("--plugin", "NAME", arguments.plugin,
                  "Measure this LV2 plugin: a name or URI from `tvmeasure plugins`"),
        text_flag("--command", "LINE", arguments.command, "Measure a program that reads {in} and writes {out}"),
        {.names = "--set",
         .value_name = "SYMBOL=VALUE",
         .help = "Set a control of the plugin, or {SYMBOL} in the command",
         .set = set,
         .is_repeated = true,
         .takes_text = true},
        {.names = "--sweep",
         .value_name = "SYMBOL=A,B,...",
         .help = "Measure at each of these values of a control, and fit the rate's law",
         .set = sweep,
         .takes_text = true},
        number_flag("--timeout", "S", options.timeout_s,
                    "Stop a plugin or program after this long (default: the probe's length plus 10 or 30)", 0.1,
                    100 * limits::max_duration_s),
    };
}

TakeSettings with_processor(TakeSettings take, const ProcessorArguments& arguments) {
    if (global_flags.verbose) take.process.echo = echo_lines;
    if (arguments.command) {
        take.processor = host::program_processor(*arguments.command);
        take.processor_flag = {"--command", printable(*arguments.command)};
    } else if (arguments.plugin) {
        const auto plugin = host::choose_plugin(*arguments.plugin, take.probe.sample_rate_hz);
        take.processor = host::plugin_processor(plugin, std::filesystem::read_symlink("/proc/self/exe"));
        take.processor_flag = {"--plugin", printable(plugin.uri)};
        print_note(fmt::format("Measuring {} ({}).", printable(plugin.name), printable(plugin.uri)));
    }
    return take;
}

}  // namespace tvm::app
