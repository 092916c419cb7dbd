#include "command.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "core/text.hpp"

namespace tvm::app {

std::string long_name(const std::string& names) { return names.substr(names.rfind(',') + 1); }

double number_within(const std::string& text, const std::string& names, double low, double high) {
    const double value = parse_number(text, long_name(names));
    if (value < low || value > high) {
        throw Error("{} is {:g}, but must be from {:g} to {:g}.", long_name(names), value, low, high);
    }
    return value;
}

int integer_within(const std::string& text, const std::string& names, int low, int high) {
    const double value = number_within(text, names, low, high);
    if (value != std::floor(value)) throw Error("{} is {:g}, but must be a whole number.", long_name(names), value);
    return static_cast<int>(value);
}

Flag switch_flag(std::string names, bool& target, std::string help) {
    return {std::move(names), "", std::move(help), [&target](const std::string& /*text*/) { target = true; }};
}

Flag paths_flag(std::string names, std::vector<Path>& target, std::string help) {
    return {.names = std::move(names),
            .value_name = "FILE",
            .help = std::move(help),
            .set = [&target](const std::string& text) { target.emplace_back(text); },
            .is_repeated = true,
            .takes_text = true};
}

Flag numbers_flag(const std::string& names, std::string value_name, std::vector<double>& target, std::string help) {
    return {names, std::move(value_name), std::move(help),
            [names, &target](const std::string& text) { target = parse_numbers(text, long_name(names)); }};
}

Flag one_of_flag(const std::string& names, std::string value_name, std::vector<std::string> choices,
                 const std::string& help, const std::function<void(int)>& set) {
    const auto list = fmt::format("{}", fmt::join(choices, ", "));
    const auto choose = [=](const std::string& text) {
        const auto same_letter = [](unsigned char typed, char letter) { return std::tolower(typed) == letter; };
        const auto found = std::ranges::find_if(
            choices, [&](const std::string& choice) { return std::ranges::equal(text, choice, same_letter); });
        if (found == choices.end())
            throw Error("{}: \"{}\" is not one of {}.", long_name(names), printable(text), list);
        set(static_cast<int>(found - choices.begin()));
    };
    return {.names = names,
            .value_name = std::move(value_name),
            .help = fmt::format("{}: {}", help, list),
            .set = choose,
            .choices = std::move(choices)};
}

}  // namespace tvm::app
