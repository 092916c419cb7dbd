#pragma once

#include "command.hpp"

/// The manual page and the completions, from the same description of the command line as --help.
namespace tvm::app {

/// A command with the words that lead to it, and all that it takes.
struct Usage {
    std::vector<std::string> words;  // after the program's name
    const Command* command;
    std::vector<Flag> options;
    std::vector<Flag> positionals;
};

/// The program, then each command before its subcommands.
[[nodiscard]] std::vector<Usage> usages_of(const Command& program);

/// The names of an option: "-o" and "--output".
[[nodiscard]] std::vector<std::string> spellings_of(const Flag& flag);

[[nodiscard]] std::string manual_page(const Command& program);
[[nodiscard]] std::string bash_completion(const Command& program);
[[nodiscard]] std::string zsh_completion(const Command& program);
[[nodiscard]] std::string fish_completion(const Command& program);

}  // namespace tvm::app
