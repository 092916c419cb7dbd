#include "io/config_file.hpp"

#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <iterator>
#include <optional>
#include <sstream>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace tvm {
namespace {

constexpr std::size_t longest_key = 100;

bool is_quote(char letter) { return letter == '"' || letter == '\''; }

/// What stands in the quotes that `text` starts with, or else before its comment. Empty if a quote is not closed.
std::optional<std::string> as_typed(std::string_view text) {
    text = trimmed(text);
    if (text.empty() || !is_quote(text.front())) return std::string(trimmed(text.substr(0, text.find('#'))));
    for (auto end = text.find(text.front(), 1); end != std::string_view::npos; end = text.find(text.front(), end + 1)) {
        const auto rest = trimmed(text.substr(end + 1));
        if (rest.empty() || rest.front() == '#') return std::string(text.substr(1, end - 1));
    }
    return std::nullopt;
}

/// "[0, 25]", "0, 25" and "0 25" are lists, but only the flag can tell whether "0,5" is one.
std::string as_loose_value(std::string text) {
    if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
    std::erase_if(text, is_quote);
    std::istringstream words(text);
    const std::vector<std::string> items{std::istream_iterator<std::string>(words), {}};
    return fmt::format("{}", fmt::join(items, text.find_first_of(",;") == std::string::npos ? ";" : ""));
}

class ConfigText {
public:
    ConfigText(std::string name, const std::string& text) : name_(std::move(name)) {
        std::istringstream lines(text);
        for (std::string line; std::getline(lines, line);) {
            lines_.emplace_back(trimmed(line));
            const auto key_end = lines_.back().find_first_of("=#");
            const bool has_key = key_end != std::string::npos && lines_.back()[key_end] == '=';
            if (lines_.back().starts_with('[')) refuse(size_of(lines_), no_tables);
            // The parser would go as deep as a dotted key is long.
            if (has_key && key_end > longest_key) refuse(size_of(lines_), not_a_setting);
        }
    }

    /// The settings in `text`, which starts at `first_line` of the file. Throws `toml::parse_error` unless it is TOML.
    std::vector<Setting> as_toml(std::string_view text, int first_line) const {
        std::vector<Setting> settings;
        for (const auto& [key, node] : toml::parse(text)) {
            const int line = first_line - 1 + static_cast<int>(key.source().begin.line);
            const auto typed = typed_value(line).value_or("");
            auto value = value_of(node, line).value_or(typed);
            // No flag takes a control character, so "C:\takes\new" is a path, and holds no escapes.
            if (printable(value) != value && node.source().end.line == key.source().begin.line) value = typed;
            settings.push_back(
                {line, std::string(key.str()), node.is_value() && !node.is_string() ? typed : value, value});
        }
        std::ranges::sort(settings, {}, &Setting::line);
        return settings;
    }

    std::vector<Setting> line_by_line() const {
        std::vector<Setting> settings;
        for (int line = 1; line <= size_of(lines_); ++line) {
            const auto& text = lines_[line - 1];
            if (text.empty() || text.starts_with('#') || text.starts_with(';')) continue;
            try {
                std::ranges::move(as_toml(text, line), std::back_inserter(settings));
            } catch (const toml::parse_error&) {
                settings.push_back(loose_setting(line));
            }
        }
        return settings;
    }

private:
    static constexpr std::string_view not_a_setting = "is not of the form `flag = value`";
    static constexpr std::string_view no_tables =
        "has a table. Write each flag on a line of its own, as `flag = value`";

    std::optional<std::string> typed_value(int line) const {
        const std::string_view text = lines_.at(line - 1);
        return as_typed(text.substr(text.find('=') + 1));
    }

    /// Empty for dates and times, which are text to us.
    std::optional<std::string> value_of(const toml::node& node, int line) const {
        if (node.is_table()) refuse(line, no_tables);
        if (const auto* const text = node.as_string()) return text->get();
        if (const auto* const flag = node.as_boolean()) return fmt::to_string(flag->get());
        if (const auto* const whole = node.as_integer()) return fmt::to_string(whole->get());
        if (const auto* const number = node.as_floating_point()) return fmt::to_string(number->get());
        if (!node.is_array()) return std::nullopt;
        std::vector<std::string> items;
        for (const auto& item : *node.as_array()) items.push_back(value_of(item, line).value_or("a date"));
        return fmt::format("{}", fmt::join(items, ";"));
    }

    Setting loose_setting(int line) const {
        const std::string_view text = lines_[line - 1];
        const auto equals = text.find('=');
        const auto key = as_typed(text.substr(0, equals)).value_or("");
        if (equals == std::string_view::npos || key.empty()) refuse(line, not_a_setting);
        const auto typed = typed_value(line);
        if (!typed) refuse(line, "has a quote that is not closed at its end");
        if (typed->starts_with('[') && typed->find(']') == std::string::npos) {
            refuse(line, "has a list that is not closed. A list may span lines only if the whole file is valid TOML");
        }
        return {line, key, *typed, as_loose_value(*typed)};
    }

    [[noreturn]] void refuse(int line, std::string_view problem) const {
        throw Error("{}: line {} {}.", name_, line, problem);
    }

    std::string name_;
    std::vector<std::string> lines_;
};

}  // namespace

std::vector<Setting> read_config(const Path& path) {
    std::string text = read_text(path);
    if (text.empty()) throw Error("{}: the file is empty. Write lines of the form `flag = value`.", shown(path));
    if (size_of(text) > limits::max_config_bytes) {
        throw Error("{}: it is over the limit of {} KiB for config files. Is it the right file?", shown(path),
                    limits::max_config_bytes >> 10);
    }
    boost::replace_all(text, "\u00A0", " ");  // no-break spaces, as copied from a web page
    const ConfigText config(shown(path), text);
    try {
        return config.as_toml(text, 1);
    } catch (const toml::parse_error&) {
        return config.line_by_line();
    }
}

std::string config_library_version() {
    return fmt::format("toml++ {}.{}.{}", TOML_LIB_MAJOR, TOML_LIB_MINOR, TOML_LIB_PATCH);
}

}  // namespace tvm
