#pragma once

#include <fmt/format.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/names.hpp"
#include "io/files.hpp"

namespace tvm::app {

enum class Exit { done = 0, no_result = 1, error = 2, interrupted = 130 };

/// A flag or, if its name has no dash, a positional argument.
struct Flag {
    std::string names;       // as in "-o,--output"
    std::string value_name;  // empty for a switch
    std::string help;
    std::function<void(const std::string&)> set;  // called for each value; throws if it is unusable
    bool is_required = false;
    bool is_repeated = false;
    std::vector<std::string> choices;
    bool takes_text = false;  // a name or a path, however much it looks like a number

    Flag required() && {
        is_required = true;
        return std::move(*this);
    }
};

/// A subcommand, described without the parser so that help, manual and completions share one source. Its flags write
/// into state that `run` owns. Every command also gets --json, --threads and --verbose.
struct Command {
    std::string name;
    std::string summary;
    std::string examples;
    std::vector<Flag> flags;
    std::function<Exit()> run;
    bool takes_config = false;
    std::vector<Command> subcommands;

    void add(const std::vector<Flag>& more) { flags.insert(flags.end(), more.begin(), more.end()); }
};

[[nodiscard]] std::string long_name(const std::string& names);
[[nodiscard]] double number_within(const std::string& text, const std::string& names, double low, double high);
[[nodiscard]] int integer_within(const std::string& text, const std::string& names, int low, int high);

[[nodiscard]] Flag switch_flag(std::string names, bool& target, std::string help);
[[nodiscard]] Flag paths_flag(std::string names, std::vector<Path>& target, std::string help);
[[nodiscard]] Flag numbers_flag(const std::string& names, std::string value_name, std::vector<double>& target,
                                std::string help);

/// The targets of these may be optional.
template <typename Target>
[[nodiscard]] Flag text_flag(std::string names, std::string value_name, Target& target, std::string help) {
    const auto set = [&target, names](const std::string& text) {
        if (text.empty()) throw Error("{}: the value is empty.", long_name(names));
        target = text;
    };
    Flag flag{std::move(names), std::move(value_name), std::move(help), set};
    flag.takes_text = true;
    return flag;
}

template <typename Target>
[[nodiscard]] Flag number_flag(const std::string& names, std::string value_name, Target& target, std::string help,
                               double low = -1e9, double high = 1e9) {
    return {names, std::move(value_name), std::move(help),
            [=, &target](const std::string& text) { target = number_within(text, names, low, high); }};
}

template <typename Target>
[[nodiscard]] Flag integer_flag(const std::string& names, std::string value_name, Target& target, std::string help,
                                int low = -1'000'000'000, int high = 1'000'000'000) {
    return {names, std::move(value_name), std::move(help),
            [=, &target](const std::string& text) { target = integer_within(text, names, low, high); }};
}

/// A flag that takes one of `choices`, in any case, and passes on its index.
[[nodiscard]] Flag one_of_flag(const std::string& names, std::string value_name, std::vector<std::string> choices,
                               const std::string& help, const std::function<void(int)>& set);

/// Offers the values of `Enum`, or the first `count` of them.
template <typename Enum, typename Target>
[[nodiscard]] Flag choice_flag(const std::string& names, std::string value_name, Target& target,
                               const std::string& help, std::size_t count = names_of<Enum>.size()) {
    return one_of_flag(names, std::move(value_name), {names_of<Enum>.begin(), names_of<Enum>.begin() + count}, help,
                       [&target](int index) { target = static_cast<Enum>(index); });
}

}  // namespace tvm::app
