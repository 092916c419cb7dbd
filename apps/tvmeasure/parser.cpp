#include "parser.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <list>
#include <sstream>

#include "commands.hpp"
#include "console.hpp"
#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/config_file.hpp"
#include "manual.hpp"
#include "version.hpp"

namespace tvm::app {
namespace {

std::optional<Path> config_file;

struct BoundFlag {
    Flag flag;
    CLI::Option* option;
    bool is_configured = false;
};

struct BoundCommand {
    const Command* command;
    CLI::App* app;
    std::vector<BoundFlag> flags;
};

CLI::Option* declare(CLI::App& app, const Flag& flag) {
    const std::string help = flag.help + (flag.is_required ? " (required)" : "");
    if (flag.value_name.empty()) return app.add_flag(flag.names, help);
    auto* option = app.add_option(flag.names, CLI::callback_t{}, help)->type_name(flag.value_name);
    if (flag.is_repeated) return option->expected(1, -1)->allow_extra_args();
    return option->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
}

void declare(CLI::App& app, const Command& command, std::list<BoundCommand>& bound) {
    std::string footer = "Examples:";
    std::istringstream examples(command.examples);
    for (std::string line; std::getline(examples, line);) footer += "\n  " + line;
    if (!command.examples.empty()) app.footer(footer);
    app.require_subcommand(0, 1);

    auto& entry = bound.emplace_back(BoundCommand{&command, &app});
    for (const auto& flags : {command.flags, common_flags(command)}) {
        for (const auto& flag : flags) entry.flags.push_back({flag, declare(app, flag)});
    }
    for (const auto& sub : command.subcommands) declare(*app.add_subcommand(sub.name, sub.summary), sub, bound);
}

void apply_setting(BoundCommand& bound, Setting setting) {
    std::ranges::replace(setting.key, '_', '-');
    const auto found = std::ranges::find_if(bound.flags, [&](const BoundFlag& known) {
        return long_name(known.flag.names) == "--" + setting.key && setting.key != "config";
    });
    if (found == bound.flags.end()) {
        throw Error("\"{}\" is not a flag of {}. See its --help.", printable(setting.key), bound.command->name);
    }
    const Flag& flag = found->flag;
    const bool is_switch = flag.value_name.empty();
    if (found->option->count() > 0 || (is_switch && setting.value == "false")) return;
    if (is_switch && setting.value != "true") throw Error("{} must be true or false.", setting.key);
    flag.set(flag.takes_text ? setting.text : setting.value);
    found->is_configured = true;
}

void apply_config(BoundCommand& bound, const Path& path) {
    for (const auto& setting : read_config(path)) {
        try {
            apply_setting(bound, setting);
        } catch (const Error& error) {
            throw Error("{}: line {}: {}", shown(path), setting.line, error.what());
        }
    }
}

void apply_flags(BoundCommand& bound, const std::string& usage) {
    for (const auto& [flag, option, is_configured] : bound.flags) {
        for (const auto& value : option->results()) flag.set(value);
    }
    if (config_file) apply_config(bound, *config_file);
    for (const auto& [flag, option, is_configured] : bound.flags) {
        if (flag.is_required && option->count() == 0 && !is_configured) {
            throw Error("{} is missing ({}). See {} --help.", flag.names.substr(0, flag.names.find(',')), flag.help,
                        usage);
        }
    }
}

}  // namespace

std::vector<Flag> common_flags(const Command& command) {
    if (!command.run) return {};
    std::vector<Flag> flags{switch_flag("--json", global_flags.json, "Print the result as one JSON object"),
                            {"--threads", "N", "Use at most N threads (default: one for each core)",
                             [](const std::string& text) {
                                 limit_threads(global_flags.threads = integer_within(text, "--threads", 1, 4096));
                             }},
                            switch_flag("--verbose", global_flags.verbose, "Show what the audio libraries print")};
    if (command.takes_config) {
        flags.insert(flags.begin(), text_flag("--config", "FILE", config_file,
                                              "Read flags from a TOML file; the command line overrides it"));
    }
    return flags;
}

std::vector<Flag> program_flags() {
    const auto print = [](int kind) {
        constexpr std::array writers{manual_page, bash_completion, zsh_completion, fish_completion};
        print_result(writers.at(kind)(program()));
    };
    return {{"--version", "", "Print the version and the libraries",
             [](const std::string& /*text*/) { print_result(version_text()); }},
            one_of_flag("--print", "KIND", {"man", "bash", "zsh", "fish"},
                        "Print the manual page, or a shell's completions", print)};
}

const Command* parse(const Command& program, std::span<const char* const> arguments) {
    CLI::App app(program.summary, program.name);
    app.get_formatter()->column_width(28);
    std::list<BoundCommand> bound;
    declare(app, program, bound);
    std::vector<BoundFlag> questions;
    for (const auto& flag : program_flags()) questions.push_back({flag, declare(app, flag)});

    const auto usage = [&] {
        std::string words = program.name;
        for (const auto& entry : bound)
            words += entry.app != &app && entry.app->parsed() ? " " + entry.command->name : "";
        return words;
    };
    try {
        app.parse(size_of(arguments), arguments.data());
    } catch (const CLI::Success& request) {
        std::ostringstream answer;
        app.exit(request, answer);
        print_result(answer.str());
        return nullptr;
    } catch (const CLI::ParseError& error) {
        throw Error("{}. See {} --help.", printable(error.what()), usage());
    }
    for (const auto& question : questions) {
        if (question.option->count() == 0) continue;
        question.flag.set(question.option->results().back());
        return nullptr;
    }
    auto& chosen = *std::find_if(bound.rbegin(), bound.rend(), [](const auto& entry) { return entry.app->parsed(); });
    if (!chosen.command->run) {
        print_note(app.help());
        throw Error("{} needs one of the subcommands above.", usage());
    }
    apply_flags(chosen, usage());
    return chosen.command;
}

std::vector<Path> config_files() { return config_file ? std::vector{*config_file} : std::vector<Path>{}; }

std::string parser_library_version() { return CLI11_VERSION; }

}  // namespace tvm::app
