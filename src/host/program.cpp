#include "host/program.hpp"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cctype>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"

namespace tvm::host {
namespace {

constexpr double program_startup_s = 30;  // an interpreter may have a framework and a network to load

bool is_among(char letter, std::string_view letters) { return letters.find(letter) != std::string_view::npos; }

std::string placeholder(const std::string& symbol) { return '{' + symbol + '}'; }

bool has_placeholder(const std::vector<std::string>& words, const std::string& symbol) {
    return std::ranges::any_of(
        words, [&](const std::string& word) { return word.find(placeholder(symbol)) != std::string::npos; });
}

/// In one pass, so that nothing in a value is taken for a placeholder. Of two values for a symbol, the later counts.
std::string filled_in(std::string_view word, const std::vector<ControlValue>& values) {
    std::string filled;
    while (!word.empty()) {
        const auto value = std::find_if(values.rbegin(), values.rend(), [&](const ControlValue& candidate) {
            return word.starts_with(placeholder(candidate.symbol));
        });
        const bool is_plain = value == values.rend();
        filled += is_plain ? word.substr(0, 1) : std::string_view(value->text);
        word.remove_prefix(is_plain ? 1 : placeholder(value->symbol).size());
    }
    return filled;
}

}  // namespace

std::vector<std::string> split_words(std::string_view line) {
    std::vector<std::string> words;
    bool is_in_word = false;
    const auto word = [&]() -> std::string& {
        if (!std::exchange(is_in_word, true)) words.emplace_back();
        return words.back();
    };
    char quote = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
        const char letter = line[i];
        const bool escapes = letter == '\\' && i + 1 < line.size() &&
                             (quote == 0 || (quote == '"' && is_among(line[i + 1], "\"\\$`\n")));
        if (escapes) {
            if (line[++i] != '\n') word() += line[i];
        } else if (quote != 0 ? letter == quote : is_among(letter, "'\"")) {
            quote = quote != 0 ? '\0' : letter;
            word();
        } else if (quote == 0 && is_among(letter, " \t\n")) {
            is_in_word = false;
        } else if (quote == 0 && is_among(letter, "|&;<>")) {
            throw Error(
                "--command: no shell runs it, so {} has no meaning. Put it in quotes, or call a shell, as in "
                "sh -c 'first \"$0\" | second \"$1\"' {{in}} {{out}}",
                letter);
        } else {
            word() += letter;
        }
    }
    if (quote != 0) throw Error("--command: the quote {} is not closed.", quote);
    return words;
}

std::string shell_word(const std::string& word) {
    const bool is_plain = !word.empty() && std::ranges::all_of(word, [](char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) != 0 || is_among(letter, "./-_:");
    });
    return is_plain ? word : '\'' + boost::algorithm::replace_all_copy(word, "'", "'\\''") + '\'';
}

Processor program_processor(std::string_view line) {
    const auto pattern = split_words(line);
    if (!has_placeholder(pattern, "in") || !has_placeholder(pattern, "out")) {
        throw Error(
            "--command needs {{in}} for the file to read and {{out}} for the file to write, as in "
            "'sox {{in}} {{out}} tremolo 5'.");
    }
    const auto words = [pattern](std::vector<ControlValue> values, const Exchange& files) {
        for (const auto& [symbol, text] : values) {
            if (symbol == "in" || symbol == "out")
                throw Error("{} in --command is a file. Give the control another name.", placeholder(symbol));
            if (!has_placeholder(pattern, symbol))
                throw Error("--command has no {}. Write that where the value belongs.", printable(placeholder(symbol)));
        }
        values.push_back({"in", files.input.string()});
        values.push_back({"out", files.output.string()});
        auto filled = pattern;
        for (auto& word : filled) word = filled_in(word, values);
        return filled;
    };
    return {.name = printable(pattern.front()), .startup_s = program_startup_s, .words = words};
}

}  // namespace tvm::host
