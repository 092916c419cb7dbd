#include "host/plugin.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>
#include <limits>
#include <sstream>

#include "core/error.hpp"
#include "core/text.hpp"
#include "host/near_matches.hpp"
#include "host/program.hpp"
#include "host/world.hpp"

namespace tvm::host {
namespace {

bool looks_like_uri(const std::string& text) {
    return text.find(':') != std::string::npos && text.find(' ') == std::string::npos;
}

using Handles = std::vector<const LilvPlugin*>;

bool holds_all(const std::string& text, const std::string& words) {
    std::istringstream wanted(lower_case(words));
    return std::all_of(
        std::istream_iterator<std::string>(wanted), {},
        [lower = lower_case(text)](const std::string& word) { return lower.find(word) != std::string::npos; });
}

Handles matching(const World& world, const std::string& words) {
    Handles found = world.plugins();
    std::erase_if(found, [&](const LilvPlugin* plugin) {
        return !holds_all(World::name_of(plugin) + ' ' + World::kind_of(plugin) + ' ' + World::uri_of(plugin), words);
    });
    std::ranges::stable_sort(found, {}, [](const LilvPlugin* plugin) { return lower_case(World::name_of(plugin)); });
    return found;
}

/// To learn a plugin's name is to parse its files, which takes seconds for a large collection. So those whose URI has
/// the last word of the name are asked first.
Handles named(const World& world, const std::string& name) {
    for (const auto& clue : {name.substr(name.rfind(' ') + 1), std::string()}) {
        Handles found = world.plugins();
        std::erase_if(found, [&](const LilvPlugin* plugin) {
            auto uri = World::uri_of(plugin);
            std::erase_if(uri, [](char letter) { return letter == '_' || letter == '-'; });
            return !holds_all(uri, clue) || lower_case(World::name_of(plugin)) != lower_case(name);
        });
        if (!found.empty()) return found;
    }
    return {};
}

std::string plugin_line(const std::string& name, const std::string& uri) {
    return fmt::format("\n    {:24}  {}", printable(name), printable(uri));
}

std::string suggestions(const World& world, const std::string& typed) {
    std::vector<std::string> names;
    std::vector<std::string> uris;
    for (const LilvPlugin* const plugin : world.plugins()) {
        names.push_back(World::name_of(plugin));
        uris.push_back(World::uri_of(plugin));
    }
    std::string lines;
    for (const int i : near_matches(typed, looks_like_uri(typed) ? uris : names))
        lines += plugin_line(names[i], uris[i]);
    return lines.empty() ? "" : " Did you mean:" + lines;
}

[[noreturn]] void refuse_symbol(const Plugin& plugin, const std::string& typed) {
    std::vector<std::string> symbols;
    std::vector<std::string> with_names;
    for (const auto& control : plugin.controls) {
        symbols.push_back(control.symbol);
        with_names.push_back(fmt::format("{} ({})", control.symbol, printable(control.name)));
    }
    std::vector<std::string> near;
    for (const int i : near_matches(typed, with_names)) near.push_back(with_names[i]);
    const auto hint = !near.empty()     ? fmt::format("Did you mean {}?", fmt::join(near, " or "))
                      : symbols.empty() ? "It has none at all."
                                        : fmt::format("It has {}.", fmt::join(symbols, ", "));
    throw Error("{} has no control \"{}\". {} See `tvmeasure plugins {}`.", printable(plugin.name), printable(typed),
                hint, shell_word(printable(plugin.uri)));
}

float value_for(const Control& control, const std::string& text) {
    for (const auto& [value, label] : control.choices) {
        if (lower_case(label) == lower_case(text) && text.find_first_not_of("0123456789.+-") != std::string::npos)
            return value;
    }
    const auto refusal = [&] {
        return Error("{} is {}, but must be {}{}.", control.symbol, printable(text),
                     control.takes_only_choices ? "one of " : "", range_text(control));
    };
    double number = 0;
    try {
        number = parse_number(text, control.symbol);
    } catch (const Error&) {
        if (control.choices.empty()) throw;
        throw refusal();
    }
    // A limit that is typed as it was shown, with six digits, is that limit.
    const auto is_at = [&](double limit) { return std::abs(number - limit) <= 1e-5 * std::abs(limit); };
    if (control.takes_only_choices) {
        const auto choice = std::ranges::find_if(control.choices, is_at, &Choice::value);
        if (choice == control.choices.end()) throw refusal();
        return choice->value;
    }
    constexpr float widest = std::numeric_limits<float>::max();
    const double within =
        std::min<double>(std::max<double>(number, control.min.value_or(-widest)), control.max.value_or(widest));
    if (!is_at(within) || (control.is_whole && number != std::round(number))) throw refusal();
    return as_float(within);
}

}  // namespace

std::vector<Plugin> find_plugins(const std::string& words, int sample_rate_hz) {
    const World world;
    if (const LilvPlugin* const plugin = world.with_uri(words)) return {world.describe(plugin, sample_rate_hz)};
    const Handles handles = matching(world, words);
    std::vector<Plugin> found(handles.size());
    std::ranges::transform(handles, found.begin(),
                           [&](const LilvPlugin* plugin) { return world.describe(plugin, sample_rate_hz); });
    return found;
}

std::string suggest_plugins(const std::string& typed) { return suggestions(World(), typed); }

Plugin choose_plugin(const std::string& uri_or_name, int sample_rate_hz) {
    const World world;
    if (const LilvPlugin* const plugin = world.with_uri(uri_or_name)) return world.describe(plugin, sample_rate_hz);

    Handles found = named(world, uri_or_name);
    // A URI that is only the start of another names another plugin.
    if (found.empty() && !looks_like_uri(uri_or_name)) found = matching(world, uri_or_name);
    if (found.size() == 1) return world.describe(found.front(), sample_rate_hz);
    if (found.empty()) {
        throw Error("--plugin: no LV2 plugin is called \"{}\". `tvmeasure plugins` lists those on LV2_PATH.{}",
                    printable(uri_or_name), suggestions(world, uri_or_name));
    }
    constexpr int most_shown = 12;
    std::string lines;
    for (int i = 0; i < std::min(most_shown, size_of(found)); ++i)
        lines += plugin_line(World::name_of(found[i]), World::uri_of(found[i]));
    throw Error("--plugin: \"{}\" fits {} plugins. Give the whole name or the URI, from `tvmeasure plugins`:{}{}",
                printable(uri_or_name), found.size(), lines, size_of(found) > most_shown ? "\n    ..." : "");
}

std::string range_text(const Control& control) {
    std::vector<std::string> choices;
    choices.reserve(control.choices.size());
    for (const auto& [value, label] : control.choices)
        choices.push_back(fmt::format("{:g} ({})", value, printable(label)));
    if (control.takes_only_choices) return fmt::format("{}", fmt::join(choices, ", "));
    std::string text = control.min && control.max ? fmt::format("{:g} to {:g}", *control.min, *control.max)
                       : control.min              ? fmt::format("at least {:g}", *control.min)
                       : control.max              ? fmt::format("at most {:g}", *control.max)
                                                  : "any number";
    if (!control.unit.empty()) text += ' ' + printable(control.unit);
    if (control.is_whole) text += ", whole";
    return choices.empty() ? text : fmt::format("{}, with {}", text, fmt::join(choices, ", "));
}

std::vector<float> control_values(const Plugin& plugin, const std::vector<ControlValue>& given) {
    std::vector<float> values(plugin.controls.size());
    std::ranges::transform(plugin.controls, values.begin(), &Control::initial);
    for (const auto& [symbol, text] : given) {
        const auto control = std::ranges::find(plugin.controls, symbol, &Control::symbol);
        if (control == plugin.controls.end()) refuse_symbol(plugin, symbol);
        values[control - plugin.controls.begin()] = value_for(*control, text);
    }
    return values;
}

}  // namespace tvm::host
