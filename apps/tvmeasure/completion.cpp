#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/algorithm/string/replace.hpp>

#include "manual.hpp"

namespace tvm::app {
namespace {

std::string joined(const std::vector<std::string>& words, std::string_view between = " ") {
    return fmt::format("{}", fmt::join(words, between));
}

std::vector<std::string> subcommands_of(const Usage& usage) {
    std::vector<std::string> names;
    for (const auto& sub : usage.command->subcommands) names.push_back(sub.name);
    return names;
}

bool takes_path(const Flag& flag) { return flag.value_name == "FILE" || flag.value_name == "DIR"; }

/// As one word of any of the three shells.
std::string single_quoted(const std::string& text) {
    return fmt::format("'{}'", boost::replace_all_copy(text, "'", "'\\''"));
}

std::string bash_case(const Usage& usage) {
    std::vector<std::string> all;
    std::string values;
    for (const auto& flag : usage.options) {
        const auto spellings = spellings_of(flag);
        all.insert(all.end(), spellings.begin(), spellings.end());
        if (flag.value_name.empty()) continue;
        values += fmt::format("        {}) {} ;;\n", joined(spellings, "|"),
                              takes_path(flag) ? "words=" : fmt::format("words='{} '", joined(flag.choices)));
    }
    const auto otherwise = usage.positionals.empty() && usage.command->run ? all : subcommands_of(usage);
    return fmt::format(
        "    '{}'*)\n        case $previous in\n{}        *) [[ $current == -* ]] && words='{}' || words='{}' ;;\n"
        "        esac ;;\n",
        usage.words.empty() ? "" : joined(usage.words) + " ", values, joined(all), joined(otherwise));
}

std::string zsh_action(const Flag& flag) {
    if (!flag.choices.empty()) return fmt::format("({})", joined(flag.choices));
    return takes_path(flag) || !flag.names.starts_with('-') ? "_files" : " ";
}

std::string zsh_function(const std::string& program, const Usage& usage) {
    const auto name = fmt::format("_{}{}{}", program, usage.words.empty() ? "" : "_", joined(usage.words, "_"));
    std::vector<std::string> specs;
    for (const auto& flag : usage.options) {
        const auto help = boost::replace_all_copy(flag.help, "]", "\\]");
        const auto value = flag.value_name.empty() ? "" : fmt::format(":{}:{}", flag.value_name, zsh_action(flag));
        for (const auto& spelling : spellings_of(flag)) specs.push_back(fmt::format("{}[{}]{}", spelling, help, value));
    }
    for (const auto& flag : usage.positionals) {
        specs.push_back(fmt::format("{}:{}:{}", flag.is_repeated ? "*" : "", flag.names, zsh_action(flag)));
    }
    std::string descent;
    if (!usage.command->run) {
        specs.push_back(fmt::format(":command:({})", joined(subcommands_of(usage))));
        specs.emplace_back("*:: :->rest");
        descent = fmt::format("    [[ $state == rest ]] && (( $+functions[{0}_$words[1]] )) && {0}_$words[1]\n", name);
    }
    for (auto& spec : specs) spec = single_quoted(spec);
    return fmt::format(
        "{}() {{\n    local context state state_descr line\n    local -A opt_args\n"
        "    _arguments {} && return\n{}}}\n",
        name, joined(specs, " \\\n        "), descent);
}

std::string fish_lines(const std::string& program, const Usage& usage) {
    std::vector<std::string> conditions;
    for (const auto& word : usage.words) conditions.push_back("__fish_seen_subcommand_from " + word);
    if (!usage.command->run) conditions.push_back("not __fish_seen_subcommand_from " + joined(subcommands_of(usage)));
    const auto start = fmt::format("complete -c {} -n '{}'", program, joined(conditions, "; and "));
    std::string lines;
    for (const auto& sub : usage.command->subcommands) {
        lines += fmt::format("{} -f -a {} -d {}\n", start, sub.name, single_quoted(sub.summary));
    }
    for (const auto& flag : usage.options) {
        lines += start;
        for (const auto& name : spellings_of(flag))
            lines += name[1] == '-' ? " -l " + name.substr(2) : " -s " + name.substr(1);
        if (!flag.value_name.empty())
            lines += takes_path(flag) ? " -r" : fmt::format(" -x -a '{}'", joined(flag.choices));
        lines += fmt::format(" -d {}\n", single_quoted(flag.help));
    }
    return lines;
}

}  // namespace

std::string bash_completion(const Command& program) {
    std::string cases;
    for (const auto& usage : usages_of(program)) cases.insert(0, bash_case(usage));  // the longest match comes first
    return fmt::format(R"(_{0}() {{
    local current=$2 previous=$3 words # none: complete file names
    case "${{COMP_WORDS[*]:1:COMP_CWORD-1}} " in
{1}    esac
    [[ $words ]] || compopt -o default 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -F _{0} {0}
)",
                       program.name, cases);
}

std::string zsh_completion(const Command& program) {
    std::string functions;
    for (const auto& usage : usages_of(program)) functions += zsh_function(program.name, usage);
    return fmt::format("#compdef {0}\n{1}_{0} \"$@\"\n", program.name, functions);
}

std::string fish_completion(const Command& program) {
    std::string lines;
    for (const auto& usage : usages_of(program)) lines += fish_lines(program.name, usage);
    return lines;
}

}  // namespace tvm::app
